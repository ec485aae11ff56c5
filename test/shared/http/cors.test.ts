import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { bank, sha256 } from '../../support/bank.ts';
import { baseline, newClient, publicClient } from '../../support/client.ts';
import { expectError } from '../../support/expectations.ts';
import { invited } from '../../support/registrant.ts';

async function clientAtNewOrigin(metadata = publicClient) {
  const origin = `https://${randomUUID()}.example`;
  return { origin, client: await newClient({ ...metadata, redirect_uris: [`${origin}/callback`] }) };
}

const { origin, client } = await clientAtNewOrigin();
const allowedOrigin = (response) => response.headers.get('access-control-allow-origin');

function preflight(from, path = '/token') {
  const asked = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization, x-own' };
  return bank.send(bank.issuer + path, { method: 'OPTIONS', headers: { origin: from, ...asked } });
}

test.each(['/token', '/par', '/revoke', '/userinfo', '/accounts', '/payments'])(
  "a browser client's origin passes the preflight at %s, and no other does",
  async (path) => {
    const { status, headers } = await preflight(origin, path);
    expect(status).toBe(204);
    expect(Object.fromEntries([...headers].filter(([name]) => name.startsWith('access-control')))).toEqual({
      'access-control-allow-origin': origin,
      'access-control-allow-methods': 'POST',
      'access-control-allow-headers': 'authorization, x-own',
      'access-control-max-age': '300',
    });
    for (const other of [`${origin}.other.example`, `${origin}:8443`, origin.replace('https', 'http'), 'null']) {
      const refusal = await preflight(other, path);
      expectError(refusal, 403, 'access_denied', /origin is not that of a public client/);
      expect(allowedOrigin(refusal)).toBe(null);
    }
  },
);

test("a browser client's script can read tokens, data and refusals", async () => {
  const redirect = { redirect_uri: `${origin}/callback` };
  const code = await client.code(await bank.newCustomer(), redirect);
  const tokens = await client.redeem(code, redirect, { origin: bank.issuer, headers: { origin } });
  const call = (token, from) => client.call(token, { url: `${bank.issuer}/accounts`, headers: { origin: from } });
  const responses = [tokens, await call(tokens.body.access_token, origin), await call('expired', origin)];
  expect(responses.map(({ status }) => status)).toEqual([200, 200, 401]);
  for (const response of responses) {
    expect([allowedOrigin(response), response.headers.get('vary')]).toEqual([origin, 'origin']);
    expect(response.headers.get('access-control-expose-headers')).toMatch(/www-authenticate, x-fapi-interaction-id/);
  }
  expect(allowedOrigin(await call(tokens.body.access_token, 'https://other.example'))).toBe(null);
});

test('a preflight echoes only a list of names', async () => {
  const asked = { 'access-control-request-method': '*', 'access-control-request-headers': '*' };
  const { headers } = await bank.send(`${bank.issuer}/token`, { method: 'OPTIONS', headers: { origin, ...asked } });
  expect([...headers.keys()].filter((name) => name.startsWith('access-control-allow'))).toEqual([
    'access-control-allow-origin',
  ]);
});

test.each(['/introspect', '/authorize', '/request-object'])('%s is closed to scripts', async (path) => {
  expect(allowedOrigin(await preflight(origin, path))).toBe(null);
});

test.each(['/jwks', '/.well-known/openid-configuration'])('any script may read %s', async (path) => {
  expect(allowedOrigin(await bank.send(bank.issuer + path))).toBe('*');
});

test.each([
  ['confidential', baseline],
  ['native', { ...publicClient, application_type: 'native' }],
  ['disabled', { ...publicClient, disabled: true }],
])('a %s client opens no origin', async (_name, metadata) => {
  expect((await preflight((await clientAtNewOrigin(metadata)).origin)).status).toBe(403);
});

test('an origin is open for as long as one client has it', async () => {
  const { origin: shared, client: first } = await clientAtNewOrigin();
  const second = await newClient({ ...publicClient, redirect_uris: [`${shared}/other`] });
  const key = `origin#${sha256(shared)}`;
  const whileShared = await bank.item(key);
  await first.remove();
  expect((await preflight(shared)).status).toBe(204);
  await second.register({ redirect_uris: ['https://moved.example/callback'] });
  expect(await bank.item(key)).not.toHaveProperty('members');
  // As if the removals had been lost.
  await bank.putItem(whileShared);
  expect((await preflight(shared)).status).toBe(403);
});

test('a client that registers itself opens its origin too', async () => {
  const own = `https://${randomUUID()}.example`;
  expect((await invited({ ...publicClient, redirect_uris: [`${own}/callback`] })).status).toBe(201);
  expect(allowedOrigin(await preflight(own))).toBe(own);
});
