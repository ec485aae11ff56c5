import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { baseline, clientMetadata, newClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';

const withSecret = { ...baseline, token_endpoint_auth_method: 'client_secret_jwt' };
const client = await newClient(withSecret);
const tokenWith = async (assertion, by = client) => by.clientCredentials({ client_assertion: await assertion });

test('a generated secret has 256 bits, is shown once, and is stored encrypted', async () => {
  expect(Buffer.from(client.secret, 'base64url')).toHaveLength(32);
  expect((await newClient(withSecret)).secret).not.toBe(client.secret);
  const seenLater = [
    await bank.admin('PUT', '/clients', client.metadata),
    await bank.admin('GET', `/clients?client_id=${client.id}`),
    await bank.item(`client#${client.id}`),
  ];
  expect(JSON.stringify(seenLater)).not.toContain(client.secret);
  expect((await client.clientCredentials()).status).toBe(200);
});

test('client_secret_jwt works at every back-channel endpoint', async () => {
  const { access_token: token } = (await client.clientCredentials()).body;
  expect((await client.post('/par', client.parameters())).status).toBe(201);
  expect(await client.introspect(token)).toMatchObject({ active: true });
  expect((await client.post('/revoke', { token })).status).toBe(200);
});

test.each([
  ['another secret', {}, { secret: 'x'.repeat(43) }, /not signed with the client's secret/],
  ['HS512', {}, { alg: 'HS512' }, /signed with HS256$/],
  ["the client's own private key", {}, { alg: 'ES256' }, /signed with HS256$/],
  ['a foreign aud', { aud: 'https://other.example' }, {}, /as its aud/],
])('a client_secret_jwt assertion with %s is refused', async (_name, changes, header, description) => {
  expectError(await tokenWith(client.assertion(changes, header)), 401, 'invalid_client', description);
});

test('a secret signs no request object, and is never accepted in the clear', async () => {
  expectError(await client.push({}, { alg: 'HS256' }), 400, 'invalid_request_object', /PS256 or ES256/);
  const inTheClear = { client_assertion: undefined, client_id: client.id, client_secret: client.secret };
  expectError(await client.clientCredentials(inTheClear), 401, 'invalid_client', /secrets are not accepted/);
});

test("a private_key_jwt client's public key is no secret", async () => {
  const keyed = await newClient(baseline);
  const assertion = keyed.assertion({}, { alg: 'HS256', secret: JSON.stringify(keyed.metadata.jwks.keys[0]) });
  expectError(await tokenWith(assertion, keyed), 401, 'invalid_client', /PS256 or ES256/);
});

test('a new secret replaces the old one, and a change of method forgets it', async () => {
  const rotating = await newClient(withSecret);
  const { client_secret: secret } = (await bank.admin('PUT', '/clients?new_secret=true', rotating.metadata)).body;
  expectError(await rotating.clientCredentials(), 401, 'invalid_client', /client's secret/);
  expect((await tokenWith(rotating.assertion({}, { secret }), rotating)).status).toBe(200);

  await rotating.register({ token_endpoint_auth_method: 'private_key_jwt' });
  await rotating.register();
  expect((await tokenWith(rotating.assertion({}, { secret }), rotating)).status).toBe(401);
  expect((await rotating.clientCredentials()).status).toBe(200);
});

test("one client's stored secret does not open for another", async () => {
  const other = await newClient(withSecret);
  const { encrypted_secret } = await bank.item(`client#${client.id}`);
  await bank.putItem({ ...(await bank.item(`client#${other.id}`)), encrypted_secret });
  expect((await tokenWith(other.assertion({}, { secret: client.secret }), other)).body.error).toBe('server_error');
});

test('a client can bring a strong secret from another server', async () => {
  const client_secret = randomBytes(32).toString('hex');
  const imported = await newClient({ ...withSecret, client_secret });
  expect((await tokenWith(imported.assertion({}, { secret: client_secret }), imported)).status).toBe(200);
});

test.each([
  ['that is short', '', { ...withSecret, client_secret: randomBytes(16).toString('base64url') }, /43 to 512 random/],
  ['that is a word repeated', '', { ...withSecret, client_secret: 'secret'.repeat(8) }, /43 to 512 random/],
  ['for another method', '', { client_secret: client.secret }, /only a client that uses client_secret_jwt/],
  ['beside new_secret', '?new_secret=true', { ...withSecret, client_secret: client.secret }, /left out/],
])('a secret %s is refused, and not quoted', async (_name, query, changes, problem) => {
  const { status, body } = await bank.admin('PUT', `/clients${query}`, clientMetadata(changes));
  expect([status, body.error_description]).toEqual([400, expect.stringMatching(problem)]);
  expect(body.error_description).not.toContain(changes.client_secret);
});
