// Calls the admin API from its shipped description alone, and holds each exchange to that description.

import { createRequire } from 'node:module';
import Ajv from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { signedCall } from '../../sdk/admin-call.ts';

export const description = createRequire(import.meta.url)('fapi-serverless/admin-api.openapi.json');

export const operations = Object.fromEntries(
  Object.entries(description.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, each]) => [each.operationId, { ...each, path, method: method.toUpperCase() }]),
  ),
);

/** The description leaves answers open, so that a client survives a later version's additions. Here they are closed. */
function strictly(schema) {
  const text = JSON.stringify(schema).replaceAll('#/components/schemas/', 'admin#/$defs/');
  return JSON.parse(text, (_name, each) => (each?.type === 'object' ? { additionalProperties: false, ...each } : each));
}

const ajv = new Ajv({ allErrors: true, formats: { int64: true }, inlineRefs: false, code: { optimize: false } });
ajv.addSchema({ $id: 'admin', $defs: strictly(description.components.schemas) });
const validators = new Map();

export function problemsWith(schema, value) {
  const key = JSON.stringify(schema);
  if (!validators.has(key)) validators.set(key, ajv.compile(strictly(schema)));
  const validate = validators.get(key);
  return validate(value) ? [] : validate.errors;
}

const resolved = (part) =>
  part?.$ref
    ? part.$ref
        .split('/')
        .slice(1)
        .reduce((at, name) => at[name], description)
    : part;
const schemaIn = ({ content }) => content['application/json'].schema;

export function requestProblems(id, query, body) {
  const { parameters = [], requestBody } = operations[id];
  const properties = Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]));
  const required = parameters.filter((each) => each.required).map(({ name }) => name);
  const problems = problemsWith({ type: 'object', properties, required }, query);
  if (body === undefined) return requestBody?.required ? [...problems, 'It needs a body'] : problems;
  if (!requestBody) return [...problems, 'It takes no body'];
  return [...problems, ...problemsWith(schemaIn(requestBody), JSON.parse(JSON.stringify(body)))];
}

/** These are the same in every answer, or are HTTP's own. No caller acts on them. */
const plainHeaders =
  /^(content-(type|length)|date|connection|keep-alive|transfer-encoding|cache-control|strict-transport-security|x-content-type-options|referrer-policy)$/;

function checkResponse(id, { status, headers }, text) {
  const response = resolved(operations[id].responses[status]);
  expect(response, `${id} does not describe ${status}: ${text}`).toBeDefined();
  for (const [name, value] of [...headers].filter(([name]) => !plainHeaders.test(name))) {
    const { schema } = resolved(response.headers[name]) ?? expect.fail(`${id} does not describe ${name}`);
    expect(problemsWith(schema, schema.type === 'integer' ? Number(value) : value)).toEqual([]);
  }
  if (!response.content) return expect(text).toBe('');
  const body = JSON.parse(text);
  expect(Object.keys(response.content)).toContain(headers.get('content-type').split(';')[0]);
  expect(problemsWith(schemaIn(response), body), `${id}: ${text}`).toEqual([]);
  // All that does not come from the gateway has every header that is described.
  if (!body.message) expect([...headers.keys()]).toEqual(expect.arrayContaining(Object.keys(response.headers)));
}

/** Each as `operationId status`. */
export const seen = new Set();

/** Returns `call(operationId, status, query, body)`, which returns the answer's body. */
export function describedApi(bank, changes) {
  return async (id, status, query = {}, body = undefined) => {
    const { method, path } = operations[id];
    async function fetch(url, init) {
      const response = await bank.fetchWith()(url, init);
      const text = await response.clone().text();
      expect(response.status, `${id}: ${text}`).toBe(status);
      checkResponse(id, response, text);
      return response;
    }
    const target = `${path}?${new URLSearchParams(query)}`.replace(/\?$/, '');
    const answer = await signedCall({ ...bank.access, fetch, ...changes }, method, target, body);
    if (status < 300) expect(requestProblems(id, query, body), id).toEqual([]);
    // The 404 of a route that the tenant lacks must not pass for the operation's own.
    seen.add(`${id} ${status === 404 && answer.body.message ? 'absent' : status}`);
    return answer.body;
  };
}
