// The limits that backends can outgrow. They are checked last, when the app has added all that it will.

import { CfnResource, Stack } from 'aws-cdk-lib';
import type { CfnFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

const mostEnvironmentBytes = 4096;
const mostResources = 500;

/** For a value that only the deployment gives: a key's ARN, a table's name or a load balancer's DNS name. */
const tokenBytes = 100;

/** Of a value as a template has it, once it is a JSON string. */
function bytesOf(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(JSON.stringify(value)) - '""'.length;
  const { 'Fn::Join': join, Ref } = value as { 'Fn::Join'?: [string, unknown]; Ref?: string };
  if (Array.isArray(join?.[1])) return join[1].reduce((total: number, part) => total + bytesOf(part), 0);
  // A partition, a Region or an account
  return Ref?.startsWith('AWS::') ? 20 : tokenBytes;
}

export function environmentProblems(proxy: LambdaFunction): string[] {
  const { variables } = Stack.of(proxy).resolve((proxy.node.defaultChild as CfnFunction).environment);
  // Lambda measures the variables as one JSON object.
  const bytes = Object.entries(variables).reduce(
    (total, [name, value]) => total + `"${name}":"",`.length + bytesOf(value),
    1,
  );
  if (bytes <= mostEnvironmentBytes) return [];
  return [
    `its proxy needs about ${bytes} bytes of environment, and Lambda allows ${mostEnvironmentBytes}; ` +
      'shorten its path, url or scope, leave out methods, or mount fewer paths inside it',
  ];
}

/** CDK would refuse this too, without saying what makes a backend smaller. */
export function stackProblems(server: Construct): string[] {
  const stack = Stack.of(server);
  const { length } = stack.node.findAll().filter((each) => CfnResource.isCfnResource(each) && each.stack === stack);
  if (length <= mostResources) return [];
  return [
    `with its backends, the stack has ${length} resources, and CloudFormation allows ${mostResources}; ` +
      'let one backend serve a common path, leave out methods, or set issuerHost to false',
  ];
}
