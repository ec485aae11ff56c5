import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { newClient, newStranger, readWrite } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient(readWrite);
const stranger = await newStranger(readWrite);
const open = (url) => bank.newBrowser().open(url);

async function post(body, { url = bank.metadata.request_object_endpoint, ...init } = {}) {
  return bank.send(url, { method: 'POST', headers: { 'content-type': 'application/jws' }, body: await body, ...init });
}

const postedUrl = async () =>
  client.authorizeUrl({ request_uri: (await post(client.requestObject())).body.request_uri });

test.each([
  ['issuer', bank.metadata],
  ['mTLS', bank.metadata.mtls_endpoint_aliases],
])('a request object posted to the %s host gets 201 with iss, aud, request_uri and exp', async (_name, urls) => {
  const jws = `${await client.requestObject({ nbf: undefined })}\r\n`;
  const { status, body } = await post(jws, { url: urls.request_object_endpoint });
  expect({ status, ...body }).toEqual({
    status: 201,
    iss: bank.issuer,
    aud: client.id,
    request_uri: expect.stringMatching(/^urn:.*:[\w-]{43}$/),
    exp: expect.closeTo(now() + 60, -1.5),
  });
});

test("a posted request's URI serves its own client, once", async () => {
  const url = await postedUrl();
  await bank.expectLogged('request-object', { event: 'request.post', client_id: client.id });
  expectErrorPage(await open(url.replace(client.id, stranger.id)), 'invalid_request_uri', /gave to this client/);
  const { parameters } = await client.approveAt(url, await bank.newCustomer());
  expect((await client.redeem(parameters.code)).status).toBe(200);
  expectErrorPage(await open(url), 'invalid_request_uri', /has been used/);
});

test('a posted request can name its customer with an ID token of ours, and with no other', async () => {
  const { id_token } = await client.tokens(await bank.newCustomer());
  expect((await post(client.requestObject({ id_token_hint: id_token }))).status).toBe(201);
  const forged = await client.sign(decodeJwt(id_token));
  expectError(
    await post(client.requestObject({ id_token_hint: forged })),
    400,
    'invalid_request',
    /this server signed/,
  );
});

test('a posted request object is remembered for as long as it could pass', async () => {
  const jws = await client.requestObject();
  expect((await post(jws)).status).toBe(201);
  const { ttl } = await bank.item(`posted#${sha256(JSON.stringify(jws.split('.').slice(0, 2)))}`);
  expect(Number(ttl.N)).toBe(decodeJwt(jws).exp + 86_400);
});

test("a posted request's URI expires", async () => {
  const url = await postedUrl();
  await bank.age(`request#${sha256(new URL(url).searchParams.get('request_uri'))}`, 60);
  expectErrorPage(await open(url), 'invalid_request_uri', /has expired/);
});

test.each([
  ['alg none', {}, { alg: 'none' }, /signed with PS256 or ES256/],
  ["another client's key", {}, { keys: stranger.keys }, /fit no key/],
  ['a wrong signature', {}, { keys: stranger.keys, kid: undefined }, /do not verify/],
  ['an unknown iss', { iss: 'nobody' }, {}, /unknown or disabled client/],
])('posting a request object with %s gets 401', async (_name, changes, header, description) => {
  expectError(await post(client.requestObject(changes, header)), 401, 'invalid_client', description);
});

test.each([
  ['no JWT', () => 'text', 'invalid_request_object', /not a signed JWT/],
  ['no iss', () => client.requestObject({ iss: undefined }), 'invalid_request_object', /as its iss/],
  ['an expired request', () => client.requestObject({ exp: now() - 1 }), 'invalid_request_object', /has expired/],
  [
    'a foreign redirect_uri',
    () => client.requestObject({ redirect_uri: 'https://a.example' }),
    'invalid_request',
    /exact/,
  ],
  ['an unknown scope', () => client.requestObject({ scope: 'accounts loans' }), 'invalid_scope', /loans/],
  [
    "an Advanced client's request",
    async () => (await newClient()).requestObject(),
    'unauthorized_client',
    /use the PAR/,
  ],
])('posting %s gets 400', async (_name, body, error, description) => {
  expectError(await post(body()), 400, error, description);
});

test('a disabled client cannot post, nor one that must push', async () => {
  const response = await post((await newClient({ ...readWrite, disabled: true })).requestObject());
  expectError(response, 401, 'invalid_client', /disabled/);
  const pusher = await newClient({ ...readWrite, require_pushed_authorization_requests: true });
  expectError(await post(pusher.requestObject()), 400, 'invalid_request', /registered to push/);
});

test('posting another media type gets 400', async () => {
  const response = await post(client.requestObject(), { headers: { 'content-type': 'text/plain' } });
  expectError(response, 400, 'invalid_request', /application\/jws/);
});

test('the request object endpoint answers GET with 405', async () => {
  const response = await post(undefined, { method: 'GET' });
  expectError(response, 405, 'invalid_request', /takes POST/);
  expect(response.headers.get('allow')).toBe('POST');
});

test('posting more than 64 KiB gets 413', async () => {
  expectError(await post(client.requestObject({ padding: 'x'.repeat(65_536) })), 413, 'invalid_request', /65536 bytes/);
});
