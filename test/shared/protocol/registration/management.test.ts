import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { certificate, hours, thumbprintOf } from '../../../support/certificates.ts';
import { baseline, newClient, publicClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { invoke } from '../../../support/invoke.ts';
import {
  clientOf,
  invited,
  manage,
  ownSubject,
  setByBank,
  stated,
  statement,
  stored,
  update,
} from '../../../support/registrant.ts';

const [own, other] = bank.clients;
const registered = async (changes) => (await invited(changes)).body;

test('a client reads, replaces and deletes its registration', async () => {
  const information = await registered({ client_name: 'First' });
  const { access_token } = await clientOf(information).tokens(await bank.newCustomer());
  expect((await manage(information, 'GET')).body).toEqual(information);

  const { client_name, ...rest } = information;
  const changes = { client_name: undefined, redirect_uris: ['https://moved.example/'] };
  expect((await update(information, changes)).body).toEqual({ ...rest, redirect_uris: changes.redirect_uris });
  expect((await clientOf(information).call(access_token)).status).toBe(200);

  expect((await manage(information, 'DELETE')).status).toBe(204);
  expect((await clientOf(information).call(access_token)).status).toBe(401);
  expectError(await update(information), 401, 'invalid_token', /not that of this client/);
  for (const event of ['client.register', 'client.delete'])
    await bank.expectLogged('registration', { event, client_id: information.client_id });
});

describe.each(['GET', 'PUT', 'DELETE'])('%s', async (method) => {
  const information = await registered();
  const attempt = (options, about = information) =>
    manage(about, method, { body: method === 'PUT' ? about : undefined, ...options });
  const at = (id) => ({ ...information, registration_client_uri: `${bank.mtlsOrigin}/register?client_id=${id}` });

  test("needs the client's own token", async () => {
    expectError(await attempt({ token: undefined }), 401, 'invalid_token', /Send the registration access token/);
    const strangers = [(await registered()).client_id, (await newClient()).id, 'unknown', 'x'.repeat(3000)];
    for (const id of strangers) expectError(await attempt({}, at(id)), 401, 'invalid_token', /not that of this client/);
  });

  test("needs the client's own certificate", async () => {
    for (const identity of [other, await certificate({ subject: ownSubject, issuer: undefined })]) {
      expectError(await attempt({ identity }), 401, 'invalid_token', /certificate that registered the client/);
    }
    const identity = await certificate({ subject: ownSubject, notBefore: hours(-2), notAfter: hours(-1) });
    expectError(await attempt({ identity }), 401, 'invalid_client', /is valid only from/);
  });

  test('is refused to a disabled client, and to a blocked certificate', async () => {
    await setByBank(information, { disabled: true });
    expectError(await attempt(), 403, 'access_denied', /disabled/);
    await setByBank(information, { disabled: false, blocked_certificates: [thumbprintOf(own)] });
    expectError(await attempt(), 401, 'invalid_client', /is blocked/);
  });
});

test('a renewed certificate manages the registration, and so does one that the client has listed', async () => {
  const [first, next] = [await certificate({ issuer: undefined }), await certificate({ issuer: undefined })];
  expect(
    (await manage(await registered(), 'GET', { identity: await certificate({ subject: ownSubject }) })).status,
  ).toBe(200);

  const information = (await invited({}, { identity: first })).body;
  const jwks = { keys: [...information.jwks.keys, certificateJwk(next)] };
  expect((await update(information, { jwks }, { identity: first })).status).toBe(200);
  expect((await update(information, {}, { identity: next })).status).toBe(200);
  expect((await manage(information, 'GET', { identity: first })).status).toBe(401);
  expect((await manage(information, 'GET', { identity: next })).status).toBe(200);
});

test('a certificate without a subject is the renewal of no other', async () => {
  const nameless = (value) => certificate({ subject: '', altNames: [{ type: 'dns', value }] });
  const information = (await invited({}, { identity: await nameless('a.example') })).body;
  const response = await manage(information, 'GET', { identity: await nameless('b.example') });
  expectError(response, 401, 'invalid_token', /certificate that registered the client/);
});

test('a client whose profile the tenant has withdrawn manages nothing', async () => {
  const { client_id, registration_access_token } = await registered();
  const headers = { authorization: `Bearer ${registration_access_token}` };
  const sent = { apiId: 'mtls', cert: own.cert, headers, query: `client_id=${client_id}` };
  expect((await invoke('registration', sent, { settings: { profiles: ['fapi1-baseline'] } })).status).toBe(403);
});

test("an update neither sets nor clears the bank's own members", async () => {
  const information = await registered();
  const blocked_certificates = [thumbprintOf(other)];
  await setByBank(information, { blocked_certificates });
  expect((await update(information, { blocked_certificates: [], resource_server: true })).body).toEqual(information);
  expect(await stored(information)).toMatchObject({ blocked_certificates });
  expect(await stored(information)).not.toHaveProperty('resource_server');
  expectError(await manage(information, 'DELETE'), 403, 'access_denied', /has blocked certificates/);

  await setByBank(information, { resource_server: true });
  expectError(await update(information, publicClient), 400, 'invalid_client_metadata', /must stay a confidential/);
});

test('once the bank has edited a client, the client can read but not undo that', async () => {
  const information = await registered();
  await setByBank(information, { scope: 'openid accounts' });
  await setByBank(information, {});
  expect((await manage(information, 'GET')).body.scope).toBe('openid accounts');
  for (const response of [await update(information), await manage(information, 'DELETE')]) {
    expectError(response, 403, 'access_denied', /bank has edited this client/);
  }
});

test('once the bank has edited a client, its token, which may be stolen, no longer reads its secret', async () => {
  const information = await registered({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  expect((await manage(information, 'GET')).body.client_secret).toBe(information.client_secret);
  await setByBank(information, { scope: 'accounts' });
  const { status, body } = await manage(information, 'GET');
  expect([status, body.client_secret]).toEqual([200, undefined]);
});

test('an update names its client, and keeps its secret', async () => {
  const information = await registered({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  expectError(await update(information, { client_id: 'other' }), 400, 'invalid_client_metadata', /client_id/);
  for (const client_secret of ['x'.repeat(43), 1]) {
    expectError(await update(information, { client_secret }), 400, 'invalid_client_metadata', /client_secret/);
  }
  for (const changes of [{}, { client_secret: undefined }]) {
    expect((await update(information, changes)).body.client_secret).toBe(information.client_secret);
  }
});

test('a client that a directory vouched for updates only within a statement for the same software', async () => {
  const claims = { software_id: randomUUID(), client_name: 'As Stated' };
  const information = (await stated(claims)).body;
  expect((await update(information, { client_name: 'The Bank' })).body.client_name).toBe('As Stated');
  for (const software_statement of [undefined, await statement()]) {
    expectError(await update(information, { software_statement }), 400, 'invalid_software_statement', /same software/);
  }
  const moved = await statement({ ...claims, tls_client_auth_subject_dn: 'CN=New Owner' });
  expectError(await update(information, { software_statement: moved }), 400, 'unapproved_software_statement', /belong/);
  const renamed = await statement({ ...claims, client_name: 'Renamed' });
  expect((await update(information, { software_statement: renamed })).body).toMatchObject({
    client_name: 'Renamed',
    software_statement: renamed,
  });
});
