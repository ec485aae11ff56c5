import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank, sha256 } from '../../../support/bank.ts';
import { newClient, newStranger } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';

const client = await newClient();
const stranger = await newStranger();
const resourceServer = await newStranger({ resource_server: true, grant_types: [], redirect_uris: [] });
const customer = await bank.newCustomer();
const inactive = { active: false };

describe('introspection', async () => {
  const { access_token, refresh_token } = await client.tokens(customer);

  test('tells a client about its own tokens, with the certificate that binds them', async () => {
    const result = await client.introspect(access_token);
    expect(result).toEqual({
      active: true,
      iss: bank.issuer,
      client_id: client.id,
      sub: customer.subject,
      scope: 'openid accounts',
      token_type: 'Bearer',
      cnf: { 'x5t#S256': sha256(new X509Certificate(client.keys.cert).raw) },
      acr: bank.metadata.acr_values_supported[0],
      auth_time: expect.any(Number),
      iat: expect.any(Number),
      exp: result.iat + 300,
    });
    expect(await client.introspect(refresh_token)).toMatchObject({ active: true, sub: customer.subject });
  });

  test('tells another client nothing', async () => {
    expect(await stranger.introspect(access_token)).toEqual(inactive);
    expect(await stranger.introspect(refresh_token)).toEqual(inactive);
  });

  test("tells a resource server about anyone's access token, but not about refresh tokens", async () => {
    const grant_id = access_token.split('.')[1];
    expect(await resourceServer.introspect(access_token)).toEqual({
      ...(await client.introspect(access_token)),
      grant_id,
    });
    expect(await resourceServer.introspect(refresh_token)).toEqual(inactive);
  });

  test('calls codes, unknown tokens and expired tokens inactive', async () => {
    const expired = (await client.clientCredentials()).body.access_token;
    await bank.age(`access#${sha256(expired)}`, 300);
    for (const token of [await client.code(customer), 'unknown', 'ü'.repeat(3000), expired]) {
      expect(await client.introspect(token)).toEqual(inactive);
    }
  });
});

describe('revocation', () => {
  const revoke = (token, by = client) => by.post('/revoke', { token, token_type_hint: 'access_token' });

  test('takes an access token alone, and a refresh token with its whole grant', async () => {
    const [first, other] = [await client.tokens(customer), await client.tokens(customer)];
    expect((await revoke(first.access_token)).status).toBe(200);
    expect((await client.call(first.access_token)).status).toBe(401);

    const renewed = (await client.refresh(first.refresh_token)).body.access_token;
    expect((await client.call(renewed)).status).toBe(200);
    for (const attempt of ['first', 'repeated']) expect((await revoke(first.refresh_token)).status, attempt).toBe(200);
    expect((await client.call(renewed)).status).toBe(401);
    expect(await client.introspect(first.refresh_token)).toEqual(inactive);
    expect((await client.call(other.access_token)).status).toBe(200);
  });

  test("never takes someone else's token, nor a grant on a guess", async () => {
    const { access_token, refresh_token } = await client.tokens(customer);
    for (const by of [stranger, resourceServer]) {
      expectError(await revoke(access_token, by), 400, 'invalid_grant', /another client/);
      expectError(await revoke(refresh_token, by), 400, 'invalid_grant', /another client/);
    }
    expect((await revoke(refresh_token.replace(/[\w-]{43}$/, 'a'.repeat(43)))).status).toBe(200);
    expect((await client.call(access_token)).status).toBe(200);
  });

  test('finds no fault with an unknown token, nor with a code', async () => {
    for (const token of ['unknown', await client.code(customer)]) expect((await revoke(token)).status).toBe(200);
  });
});

test.each(['/introspect', '/revoke'])('%s needs a token', async (path) => {
  expectError(await client.post(path, {}), 400, 'invalid_request', /token parameter is required/);
});
