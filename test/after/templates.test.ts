// Holds the synthesized templates against what the suite's stacks ran, and against the AWS calls that they made.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DescribeTableCommand } from '@aws-sdk/client-dynamodb';
import { Stack } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { describe, expect, test } from 'vitest';
import { pathExpression } from '../../shared/deployment/load-balancer.ts';
import { edgeTypes } from '../../shared/tenant/tenant.ts';
import { bank } from '../support/bank.ts';
import { cloudFrontTenant, readJson } from '../support/files.ts';
import { assetIn, newApp, resourcesIn, serverIn, statementsOf } from '../support/templates.ts';
import { linesOf, stackDirectories } from './stacks.ts';

const app = newApp();
const env = { account: '111111111111', region: 'us-east-1' };
/** The demo bank's, and those of `dev --resource`. */
const isBankFunction = (name) => /^(accounts|payments|resource-.+)$/.test(name);
const stackNames = new Map();

/** What a function's environment says of its backend, if it is a proxy. */
const backendIn = (variables) => JSON.parse(variables.FAPI_BACKEND ?? 'null');
/** In place of a test's own service, whose port differs from stack to stack. */
const url = 'https://service.example';

/** With the scopes and types that they name. */
function backendSettingsOf({ scopes, authorizationDetails }, functions) {
  const told = Object.values(functions).flatMap(({ environment }) => backendIn(environment) ?? []);
  const backends = told.map(({ inner, options, ...backend }) => ({ ...backend, ...options, url }));
  return backends.length > 0 && { backends, scopes, authorizationDetails };
}

/** A stack with the settings that decide functions and roles, and the bank's functions mounted with `addResource`. */
function stackFor(tenant, { routes, functions }) {
  const { profiles, sandbox, login, limits, keys, registration, revocation, edge } = tenant;
  const mounts = routes.filter(({ name }) => isBankFunction(name));
  const settings = {
    profiles,
    limits,
    keys,
    edge: edge.type,
    login: {
      ...login,
      ...(login.url && { url: 'https://a.example' }),
      ...(login.issuer && { issuer: 'https://a.example' }),
    },
    registration: registration && { profiles, scopes: [] },
    revocation: revocation && { crls: ['http://a.example/ca.crl'] },
    scopes: {},
    sandbox,
    ...backendSettingsOf(tenant, functions),
  };
  const key = JSON.stringify([settings, mounts]);
  if (stackNames.has(key)) return stackNames.get(key);
  const stack = new Stack(app, `tenant${stackNames.size}`, { env });
  const cloudFront = {
    clientCertificate: Certificate.fromCertificateArn(stack, 'Own', 'arn:aws:acm:us-east-1:111111111111:certificate/1'),
    clientTruststore: cloudFrontTenant().cloudFront.clientTruststore,
  };
  const server = serverIn(stack, { ...settings, ...(edge.type === 'cloudfront' && { cloudFront }) });
  for (const { name, method, path } of mounts.filter(({ host }) => host === 'mtls')) {
    const props = {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code: Code.fromInline('//'),
      description: name,
    };
    const handler = stack.node.tryFindChild(name) ?? new LambdaFunction(stack, name, props);
    const issuerHost = mounts.some((each) => each.host === 'issuer' && each.method === method && each.path === path);
    server.addResource(path, handler, { methods: [method], issuerHost });
  }
  stackNames.set(key, stack.stackName);
  return stack.stackName;
}

const runs = stackDirectories.map((directory) => ({
  directory,
  stack: stackFor(readJson(directory, 'settings.json'), readJson(directory, 'deployment.json')),
}));
const assembly = app.synth();

/** One stack's template, as it would stand if deployed with that local stack's names. */
function deployed({ directory, stack }) {
  const inTemplate = resourcesIn(assembly.directory, stack);
  // The local stack has no alarms, and so nothing to watch for them.
  const all = (type) => inTemplate(type).filter(({ id }) => !id.startsWith('Serverwatch'));
  const local = readJson(directory, 'deployment.json');
  const hostOf = (id) =>
    all('ApiGatewayV2::Api')
      .find((api) => api.id === id)
      ?.Name.replace(`${stack}-`, '');
  const keys = [
    ...local.signingKeys.map(({ alg, generation, arn }) => ({
      kind: `SigningKey${alg}`,
      suffix: `G${generation}`,
      arn,
    })),
    ...local.encryptionKeys.map(({ generation, arn }) => ({ kind: 'EncryptionKey', suffix: `G${generation}`, arn })),
    { kind: 'SecretsKey', suffix: '', arn: local.secretsKeyArn },
    { kind: 'Table', suffix: '', arn: local.tableArn },
  ];
  const targetGroups = /arn:aws:elasticloadbalancing:us-east-1:111111111111:targetgroup\/fapi-[\da-f]{12}-([im])-/g;
  const resolve = (value) =>
    joined(value).replace(targetGroups, (_, host) => local.apiIds[host === 'i' ? 'issuer' : 'mtls']);
  function joined(value) {
    if (typeof value === 'string') return value;
    if (value.Ref === 'AWS::Partition') return 'aws';
    if (value['Fn::Join']) return value['Fn::Join'][1].map(joined).join(value['Fn::Join'][0]);
    if (value.Ref) return value.Ref.startsWith('ServerTable') ? local.tableName : local.apiIds[hostOf(value.Ref)];
    const [id] = value['Fn::GetAtt'];
    return keys.find(({ kind, suffix }) => id.slice(0, -8) === `Server${kind}${suffix}`)?.arn ?? id;
  }
  const functions = all('Lambda::Function').map((each) => ({ ...each, name: each.Description.split(' ').at(-1) }));
  const statements = functions.flatMap(({ name, Role }) =>
    statementsOf(all, Role['Fn::GetAtt'][0]).map((each) => ({ ...each, name, resource: resolve(each.resource) })),
  );
  const file = join(directory, 'aws-calls.log');
  const calls = linesOf(existsSync(file) ? readFileSync(file, 'utf8') : '')
    .map((line) => JSON.parse(line))
    .filter(({ resource }) => !resource.includes('table/ledger.'));
  // Every published generation is granted, so that a switch finds its key allowed already.
  const kindOf = (resource) => keys.reduce((text, { arn, kind }) => text.replace(arn, kind), resource);
  // addResource gives every resource the same, since it cannot see which options a handler passes to protect.
  const roleOf = (name) => (isBankFunction(name) ? 'resource' : name.replace(/^backend-.*/, 'backend'));
  const label = ({ name, action, resource, keyPrefix = '' }) =>
    `${roleOf(name)} ${action} ${kindOf(resource)} ${keyPrefix}`.trim();
  return { all, local, hostOf, resolve, functions, statements, calls, label };
}

const stacks = runs.map(deployed);
/** The order of the two hosts means nothing. */
const withJsonRead = (variables) => ({
  ...variables,
  FAPI_ROUTES: JSON.parse(variables.FAPI_ROUTES ?? 'null'),
  FAPI_BACKEND: variables.FAPI_BACKEND && { ...backendIn(variables), url },
});
const prefixesOf = ({ Condition }) => Condition?.['ForAllValues:StringLike']['dynamodb:LeadingKeys'];

describe('the synthesized policies', () => {
  test('are held against a whole flow on every edge', () => {
    const issuing = stacks.filter(({ calls }) =>
      calls.some(({ name, keyPrefix }) => name === 'token' && keyPrefix === 'refresh#'),
    );
    const edges = issuing.map(({ local }) => readJson(local.settingsFile).edge.type);
    expect(new Set(edges)).toEqual(new Set(edgeTypes));
  });

  test("and against a backend's proxy on every edge", () => {
    const signing = stacks.filter(({ calls, label }) =>
      calls.some((call) => label(call).startsWith('backend kms:Sign')),
    );
    expect(new Set(signing.map(({ local }) => readJson(local.settingsFile).edge.type))).toEqual(new Set(edgeTypes));
  });

  test('allow every call that a function made', () => {
    const allows = (statement, { name, action, resource, keyPrefix }) =>
      statement.Effect === 'Allow' &&
      statement.name === name &&
      statement.action === action &&
      statement.resource === resource &&
      (prefixesOf(statement)?.includes(`${keyPrefix}*`) ?? true);
    const missing = stacks.flatMap(({ calls, statements, label }) =>
      calls.filter((call) => !statements.some((statement) => allows(statement, call))).map(label),
    );
    expect(missing).toEqual([]);
  });

  test('grant nothing that no call used', () => {
    const used = new Set(stacks.flatMap(({ calls, label }) => calls.map(label)));
    const granted = stacks.flatMap(({ statements, label }) =>
      statements
        .filter(({ action }) => !action.startsWith('logs:'))
        .flatMap((each) =>
          (prefixesOf(each) ?? ['']).map((prefix) => label({ ...each, keyPrefix: prefix.slice(0, -1) })),
        ),
    );
    expect(new Set(granted).size).toBeGreaterThan(100);
    expect([...new Set(granted)].filter((each) => !used.has(each))).toEqual([]);
  });

  test('let a function write to its own log group, and to no other', () => {
    for (const { statements, functions } of stacks) {
      const logging = statements.filter(({ action }) => action.startsWith('logs:'));
      expect(logging.map(({ name, action, resource }) => [name, action, resource])).toEqual(
        functions
          .filter(({ name }) => !isBankFunction(name))
          .flatMap(({ name, LoggingConfig }) =>
            ['logs:CreateLogStream', 'logs:PutLogEvents'].map((action) => [name, action, LoggingConfig.LogGroup.Ref]),
          ),
      );
    }
  });
});

describe('the template has what the local stack runs:', () => {
  test('the same routes to the same functions', () => {
    for (const { all, local, hostOf, functions } of stacks) {
      const routes = all('ApiGatewayV2::Route').map(({ ApiId, RouteKey, Target }) => {
        const integration = all('ApiGatewayV2::Integration').find(({ id }) => id === Target['Fn::Join'][1][1].Ref);
        const { name } = functions.find(({ id }) => id === integration.IntegrationUri['Fn::GetAtt'][0]);
        return `${hostOf(ApiId.Ref)} ${RouteKey} ${name} ${integration.PayloadFormatVersion}`;
      });
      const rules = all('ElasticLoadBalancingV2::ListenerRule').filter(({ Actions }) => Actions[0].Type === 'forward');
      const balanced = rules.map(({ Actions, Conditions }) => {
        const group = all('ElasticLoadBalancingV2::TargetGroup').find(({ id }) => id === Actions[0].TargetGroupArn.Ref);
        const { name } = functions.find(({ id }) => id === group.Targets[0].Id['Fn::GetAtt'][0]);
        const [path] = Conditions.flatMap(({ PathPatternConfig }) => PathPatternConfig ?? []);
        const [method = { Values: 'ANY' }] = Conditions.flatMap((each) => each.HttpRequestMethodConfig ?? []);
        const route = `${method.Values} ${path.Values ?? path.RegexValues}`;
        return `${group.Name.includes('-i-') ? 'issuer' : 'mtls'} ${route} ${name} balancer`;
      });
      const formatAt = (host) => (local.apiIds[host].includes('targetgroup') ? 'balancer' : '2.0');
      const pathAt = (host, path) =>
        formatAt(host) === 'balancer' && path.includes('{') ? pathExpression(path) : path;
      expect([...routes, ...balanced].sort()).toEqual(
        local.routes
          .map(({ host, method, path, name }) => `${host} ${method} ${pathAt(host, path)} ${name} ${formatAt(host)}`)
          .sort(),
      );
    }
  });

  test('the same handlers, byte for byte', () => {
    const pairs = stacks.flatMap(({ functions, local }) =>
      functions
        .filter(({ name }) => !isBankFunction(name))
        .map(({ name, Code, Handler }) => [
          `${Handler} ${assetIn(assembly.directory, Code.S3Key)}`,
          local.functions[name].file,
        ]),
    );
    expect(new Map(pairs).size).toBe(27);
    for (const [uploaded, file] of new Map(pairs)) {
      expect(uploaded).toMatch(/^index\.handler /);
      expect(
        readFileSync(join(uploaded.replace('index.handler ', ''), 'index.cjs')).equals(readFileSync(file)),
        file,
      ).toBe(true);
    }
  });

  test('the same environment', () => {
    for (const { functions, local, resolve } of stacks) {
      for (const { name, Environment } of functions) {
        const { LEDGER_TABLE, ...expected } = local.functions[name].environment;
        const variables = Object.entries(Environment.Variables).map(([key, value]) => [key, resolve(value)]);
        expect(withJsonRead(Object.fromEntries(variables))).toEqual(
          withJsonRead({ ...expected, FAPI_SETTINGS_FILE: '/opt/fapi-tenant.json' }),
        );
      }
    }
  });

  test('the same table', async () => {
    const { Table } = await bank.dynamoDb.send(new DescribeTableCommand({ TableName: bank.access.dynamodb.table }));
    const [{ KeySchema, AttributeDefinitions, GlobalSecondaryIndexes }] = stacks[0].all('DynamoDB::Table');
    expect(Table).toMatchObject({ KeySchema, AttributeDefinitions, GlobalSecondaryIndexes });
  });
});
