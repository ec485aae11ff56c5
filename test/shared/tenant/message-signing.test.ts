import { describe, expect, test } from 'vitest';
import { bank, now } from '../../support/bank.ts';
import {
  assertionType,
  fapi2,
  messageSigning,
  newClient,
  newStranger,
  publicClient,
  signIn,
} from '../../support/client.ts';
import { expectError, expectRefusal } from '../../support/expectations.ts';
import { functionAlone, invoke } from '../../support/invoke.ts';

const client = await newClient(messageSigning);
const customer = await bank.newCustomer();

describe('a request', () => {
  test('that is not signed is refused', async () => {
    expectError(await client.pushPlain(), 400, 'invalid_request', /signed request object is required/);
    const choosing = await newClient({ ...fapi2, require_signed_request_object: true });
    expectError(await choosing.pushPlain(), 400, 'invalid_request', /signed request object is required/);
    expect((await choosing.push()).status).toBe(201);
  });

  test.each([
    ['no nbf', () => [{ nbf: undefined }], /must have an nbf/],
    ['no exp', () => [{ exp: undefined }], /must have an exp claim/],
    ['an exp 70 minutes ahead', () => [{ exp: now() + 4200 }], /at most 60 minutes after its nbf/],
    ['an nbf 70 minutes ago', () => [{ nbf: now() - 4200 }], /at most 60 minutes after its nbf/],
    ['another audience', () => [{ aud: 'https://other.example' }], /as its aud/],
    ['no client_id', () => [{ client_id: undefined }], /client_id claim/],
    ['alg none', () => [{}, { alg: 'none' }], /must be signed with/],
    ['RS256', () => [{}, { alg: 'RS256' }], /must be signed with/],
    ["another client's key", () => [{}, { keys: bank.clients[1] }], /fit no key/],
  ])('object with %s is refused', async (_name, changes, description) => {
    expectError(await client.push(...changes()), 400, 'invalid_request_object', description);
  });

  test('object may have its typ, an array as its aud, and an nbf 8 seconds ahead', async () => {
    const claims = { aud: ['https://other.example', bank.issuer], nbf: now() + 8 };
    expect((await client.push(claims, { typ: 'OautH-auThZ-REQ+jWt' })).status).toBe(201);
  });

  test.each([undefined, 'query', 'form_post'])(
    'for the unsigned response mode %s is refused',
    async (response_mode) => {
      expectError(await client.push({ response_mode }), 400, 'invalid_request', /needs response_mode jwt/);
    },
  );
});

test('the response is one signed JWT with iss inside, and so is a refusal', async () => {
  const approved = await client.approveAt(await client.pushedUrl(), customer);
  const browser = bank.newBrowser();
  const consent = await signIn(browser, await browser.open(await client.pushedUrl()), customer);
  const refused = await client.responseIn(await browser.press(consent, 'deny'));
  for (const { mode, sent, parameters } of [approved, refused]) {
    expect([mode, Object.keys(sent)]).toEqual(['query.jwt', ['response']]);
    expect(parameters).toMatchObject({ iss: bank.issuer, aud: client.id, state: 'the-state' });
  }
  expect((await client.redeem(approved.parameters.code)).status).toBe(200);
  expectRefusal(refused, 'access_denied', /refused/);
});

describe('introspection', async () => {
  const type = 'application/token-introspection+jwt';
  const { access_token: token } = await client.tokens(customer);
  const ask = (by, accept = type, parameters = {}) =>
    by.post('/introspect', { token, ...parameters }, { headers: { accept } });

  test('is signed for a caller that asks, with the answer apart from claims that could pass for a token', async () => {
    const { status, headers, body } = await ask(client);
    expect([status, headers.get('content-type'), headers.get('cache-control')]).toEqual([200, type, 'no-store']);
    const { protectedHeader, payload } = await bank.verify(body, client.id);
    expect(protectedHeader).toEqual({ alg: 'PS256', kid: expect.any(String), typ: 'token-introspection+jwt' });
    const token_introspection = await client.introspect(token);
    expect(token_introspection).toMatchObject({ active: true, sub: customer.subject });
    expect(payload).toEqual({ iss: bank.issuer, aud: client.id, iat: expect.closeTo(now(), -2), token_introspection });
    expectError(await client.push({ id_token_hint: body }), 400, 'invalid_request', /must be an ID token/);
  });

  test('names the resource server that asked, in its algorithm, and tells another client nothing', async () => {
    const server = await newStranger({ resource_server: true, introspection_signed_response_alg: 'ES256' });
    expect(await bank.verify((await ask(server)).body, server.id)).toMatchObject({
      protectedHeader: { alg: 'ES256' },
      payload: { token_introspection: { active: true, client_id: client.id } },
    });
    const other = await newStranger(messageSigning);
    expect((await other.claimsOf((await ask(other)).body)).token_introspection).toEqual({ active: false });
  });

  test.each([
    ['Application/Token-Introspection+JWT; charset=utf-8', type],
    [`application/json;q=0.5, ${type}`, type],
    [`application/json, ${type};q=0.5`, 'application/json'],
    [`${type};q=0`, 'application/json'],
    ['*/*', 'application/json'],
  ])('with Accept %s is sent as %s', async (accept, sent) => {
    expect((await ask(client, accept)).headers.get('content-type')).toMatch(sent);
  });

  test('signs nothing for a caller that does not authenticate', async () => {
    const anonymous = { client_assertion: undefined };
    expectError(await ask(client, type, anonymous), 400, 'invalid_client', /Send a client_assertion/);
    expectError(await ask(client, '*/*', anonymous), 401, 'invalid_client', /Send a client_assertion/);
    expectError(await ask(await newClient(publicClient)), 400, 'invalid_client', /public client/);
  });

  test('keeps the 401 that goes with a challenge', async () => {
    const headers = { accept: type, authorization: `Basic ${btoa('client:secret')}` };
    expectError(
      await client.post('/introspect', { token }, { headers }),
      401,
      'invalid_client',
      /secrets are not accepted/,
    );
  });

  test('is never plain in place of signed, at a tenant that does not sign', async () => {
    const [older, settings] = [await newClient(), { profiles: ['fapi1-advanced'] }];
    const alone = functionAlone('introspection', { settings });
    const call = async (accept) => {
      const form = { token, client_assertion_type: assertionType, client_assertion: await older.assertion() };
      return alone.call({ apiId: 'issuer', method: 'POST', form, headers: { accept } });
    };
    const answers = [await call(type), await call(`${type}, application/json`), await call('*/*')];
    await alone.stop();
    expect(answers).toMatchObject([
      { status: 406, error_description: expect.stringMatching(/does not sign/) },
      { status: 200, active: false },
      { status: 200, active: false },
    ]);
    const body = JSON.stringify({ ...older.metadata, introspection_signed_response_alg: 'PS256' });
    const put = {
      apiId: 'admin',
      method: 'PUT',
      body,
      headers: { 'content-type': 'application/json' },
      authorizer: { iam: { userArn: 'a' } },
    };
    expect((await invoke('admin-clients', put, { settings })).error_description).toMatch(/does not sign introspection/);
  });
});
