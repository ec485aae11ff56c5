import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { bank, now } from './bank.ts';
import { Client, clientMetadata } from './client.ts';

const [own] = bank.clients;
export const ownSubject = `CN=${own.metadata.client_id}`;

export async function initialToken() {
  const { status, body } = await bank.admin('POST', '/initial-access-tokens');
  expect(status).toBe(201);
  return body.initial_access_token;
}

/** A statement from the demo directory, about new software that holds the first demo client's certificate. */
export function statement(changes = {}, header = {}) {
  const claims = {
    iss: bank.statementSigner.issuer,
    iat: now(),
    software_id: randomUUID(),
    tls_client_auth_subject_dn: ownSubject,
  };
  return new Client(bank, {}, bank.statementSigner).sign({ ...claims, ...changes }, header);
}

export const requested = (changes) => clientMetadata({ client_id: undefined, ...changes });

/** `at` stands in for the shared stack. */
function send(url, method, { token, body, at = bank, ...init }) {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  return at.send(url, { method, identity: own, headers, body: JSON.stringify(body), ...init });
}

export const register = (body, options) => send(bank.metadata.registration_endpoint, 'POST', { body, ...options });

export const invited = async (changes, options) =>
  register(requested(changes), { token: await initialToken(), ...options });

export const stated = async (claims, changes, options) =>
  register(requested({ software_statement: await statement(claims), ...changes }), options);

/** A request about the registration that the given response describes. */
export const manage = (information, method, options) =>
  send(information.registration_client_uri, method, { token: information.registration_access_token, ...options });

export const update = (information, changes, options) =>
  manage(information, 'PUT', { body: { ...information, ...changes }, ...options });

export const clientOf = (information, { at = bank, identity } = {}) =>
  new Client(at, information, { ...own, ...identity });

/** The body of an answer that must be a success. */
export async function accepted(request) {
  const { status, body } = await request;
  expect(status, JSON.stringify(body)).toBeLessThan(300);
  return body;
}

export const stored = ({ client_id }) => accepted(bank.admin('GET', `/clients?client_id=${client_id}`));

export const setByBank = async (information, changes, { at = bank } = {}) =>
  accepted(at.admin('PUT', '/clients', { ...(await stored(information)), ...changes }));

/** Leaves the registration as version 0.1.0 stored it. */
export async function storeAsReleased({ client_id }) {
  const item = await bank.item(`client#${client_id}`);
  const { vouching, ...registration } = JSON.parse(item.registration.S);
  await bank.putItem({ ...item, registration: { S: JSON.stringify(registration) } });
}
