// The OpenAPI 3.1 description of the admin API.

import { readFileSync } from 'node:fs';
import { type AdminQuery, anyText, onlyTrue } from '../../shared/http/admin-queries.ts';
import { type Endpoint, endpoints } from '../../shared/tenant/endpoints.ts';
import { packagePath } from '../package-root.ts';
import { type BodyName, schemaRef } from './bodies.ts';
import { componentSchemas, onlyBoolean } from './json-schemas.ts';
import { type Operation, parameterMeanings, type Route, routes, tags } from './operations.ts';

const introduction = [
  "With this API, the bank's own systems decide sign-ins, and manage grants and clients.",
  'Sign each request with AWS Signature Version 4. Leave out a member or parameter that has no value: `null` and an empty parameter are refused.',
  'The server checks more than these schemas can state, and names each problem in `error_description`.',
  'Times are seconds since 1970. A later version may add members and values to an answer.',
].join(' ');

const headers = {
  InteractionId: {
    description:
      "Names the request in the server's audit log. It repeats the request's header of this name, if there is one. API Gateway's own answers lack it.",
    schema: { type: 'string' },
  },
  RetryAfter: { description: 'The seconds to wait.', schema: { type: 'integer' } },
};

const headerRef = (name: keyof typeof headers): object => ({ $ref: `#/components/headers/${name}` });

const contentOf = (body: BodyName): object => ({ 'application/json': { schema: schemaRef(body) } });

function responseOf(description: string, body?: BodyName, moreHeaders?: object): object {
  const all = { 'x-fapi-interaction-id': headerRef('InteractionId'), ...moreHeaders };
  return { description, headers: all, content: body && contentOf(body) };
}

const failureOf = (description: string, moreHeaders?: object): object =>
  responseOf(description, 'AdminError', moreHeaders);

const failures = {
  Invalid: failureOf('The request is not valid, and has changed nothing.'),
  Forbidden: failureOf('The signature is missing, wrong or old, or IAM does not let the caller use this route.'),
  TooLarge: failureOf('The body is too large.'),
  Throttled: failureOf("API Gateway's throttle was reached. Try again after a pause."),
  Failed: failureOf('The server failed. The change may or may not have been made.'),
  Unavailable: failureOf('The server is busy. The change may or may not have been made, so try again.', {
    'retry-after': headerRef('RetryAfter'),
  }),
};

const failureRef = (name: keyof typeof failures): object => ({ $ref: `#/components/responses/${name}` });

function responsesOf({ answers, refusals = {}, query, body }: Operation, { onlyAt }: Route): object {
  const notFound = [refusals[404], onlyAt && 'With only a `message`, the tenant does not have this route.'];
  return {
    ...Object.fromEntries(Object.entries(answers).map(([status, answer]) => [status, responseOf(...answer)])),
    400: (query || body) && failureRef('Invalid'),
    403: failureRef('Forbidden'),
    404: notFound.some(Boolean) ? failureOf(notFound.filter(Boolean).join(' ')) : undefined,
    409: refusals[409] && failureOf(refusals[409]),
    413: body && failureRef('TooLarge'),
    429: failureRef('Throttled'),
    500: failureRef('Failed'),
    503: failureRef('Unavailable'),
  };
}

function parameterSchema(pattern: RegExp): object {
  if (pattern === onlyTrue) return onlyBoolean(true);
  return pattern === anyText ? { type: 'string', minLength: 1 } : { type: 'string', pattern: pattern.source };
}

function parametersOf({ required = {}, optional }: AdminQuery): object[] {
  return Object.entries({ ...required, ...optional }).map(([name, pattern]) => ({
    name,
    in: 'query',
    description: parameterMeanings[name],
    required: name in required,
    schema: parameterSchema(pattern),
  }));
}

function operationOf(operation: Operation, route: Route, { isForLoginApp }: Endpoint): object {
  const { id, summary, description, query, body, isBodyOptional } = operation;
  const sentences = [description, route.onlyAt && `This route exists only at a tenant ${route.onlyAt}.`];
  return {
    operationId: id,
    tags: [isForLoginApp ? 'Login' : route.tag],
    summary,
    description: sentences.filter(Boolean).join(' ') || undefined,
    parameters: query && parametersOf(query),
    requestBody: body && { required: !isBodyOptional, content: contentOf(body) },
    responses: responsesOf(operation, route),
  };
}

/** Throws where the description has fallen behind the row. */
function pathItemOf(name: string, row: Endpoint, route: Route = {}): object {
  const { tag, onlyAt, ...operations } = route;
  const refuse = (need: string): Error => new Error(`In bundler/openapi/operations.ts, ${name} needs ${need}`);
  const methods = Object.keys(row.methods).sort();
  if (Object.keys(operations).sort().join() !== methods.join()) throw refuse(`exactly ${methods.join(' and ')}`);
  if (!onlyAt !== !row.isEnabled) throw refuse('onlyAt if, and only if, its row has isEnabled');
  if (!tag !== Boolean(row.isForLoginApp)) throw refuse('a tag unless its row has isForLoginApp');
  return Object.fromEntries(
    Object.entries(operations).map(([method, each]) => [method.toLowerCase(), operationOf(each, route, row)]),
  );
}

export function adminOpenApi(table: Readonly<Record<string, Endpoint>> = endpoints): string {
  const { version, license } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const paths = Object.entries(table)
    .filter(([, { hosts }]) => hosts.includes('admin'))
    .flatMap(([name, row]) =>
      row.paths.map((path) => [path, pathItemOf(name, row, routes[name as keyof typeof routes])]),
    );
  const document = {
    openapi: '3.1.0',
    info: {
      title: 'fapi-serverless admin API',
      version,
      description: introduction,
      license: { name: license, identifier: license },
    },
    // So that a client whose address was never set reaches nobody else's API.
    servers: [
      { url: 'https://localhost:8446', description: "The local stack. Once deployed, use the stack's `AdminUrl`." },
    ],
    security: [{ sigv4: [] }],
    tags: Object.entries(tags).map(([name, description]) => ({ name, description })),
    paths: Object.fromEntries(paths),
    components: {
      securitySchemes: {
        // OpenAPI has no type for it. This is how API Gateway itself writes it.
        sigv4: {
          type: 'apiKey',
          in: 'header',
          name: 'Authorization',
          description:
            "AWS Signature Version 4, for the service `execute-api` in the stack's Region. It is no fixed key: have an AWS SDK sign each request.",
          'x-amazon-apigateway-authtype': 'awsSigv4',
        },
      },
      headers,
      responses: failures,
      schemas: componentSchemas(),
    },
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}
