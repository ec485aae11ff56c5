import { expect, test } from 'vitest';
import { bank, sha256 } from '../../../support/bank.ts';
import { newClient, newStranger, signIn } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient();
const customer = await bank.newCustomer();
const open = (url) => bank.newBrowser().open(url);
const itemOf = (url) => `request#${sha256(new URL(url).searchParams.get('request_uri'))}`;

test('a push gets a URI with 256 random bits, which lives for 60 seconds', async () => {
  const { status, body, headers } = await client.push();
  expect(status).toBe(201);
  expect(body).toEqual({
    request_uri: expect.stringMatching(/^urn:ietf:params:oauth:request_uri:[\w-]{43}$/),
    expires_in: 60,
  });
  expect(headers.get('cache-control')).toBe('no-store');
});

test('a private_key_jwt client may push without a certificate', async () => {
  const init = { origin: bank.issuer, identity: undefined };
  expect((await client.post('/par', { request: await client.requestObject() }, init)).status).toBe(201);
});

test('a push needs PKCE', async () => {
  const response = await client.push({ code_challenge: undefined, code_challenge_method: undefined });
  expectError(response, 400, 'invalid_request', /code_challenge is required/);
});

test('a push must not have a request_uri', async () => {
  const response = await client.post('/par', { request: await client.requestObject(), request_uri: 'urn:example' });
  expectError(response, 400, 'invalid_request', /must not have request_uri/);
});

test("a client cannot push another client's request object", async () => {
  const response = await (await newClient()).post('/par', { request: await client.requestObject() });
  expectError(response, 400, 'invalid_request_object', /as its iss/);
});

test('a URI can be opened twice, and is spent by the first flow that completes', async () => {
  const url = await client.pushedUrl();
  const late = bank.newBrowser();
  const lateConsent = await signIn(late, await late.open(url), customer);

  expect((await client.approveAt(url, customer)).parameters.code).toMatch(/^code\./);
  expectErrorPage(await open(url), 'invalid_request_uri', /has been used/);
  expectErrorPage(await late.press(lateConsent, 'approve'), 'invalid_request_uri', /already used/);
});

test('an expired URI opens nothing, but a sign-in that has begun can finish', async () => {
  const url = await client.pushedUrl();
  const browser = bank.newBrowser();
  const page = await browser.open(url);
  await bank.age(itemOf(url), 60);
  expectErrorPage(await open(url), 'invalid_request_uri', /has expired/);

  const consent = await signIn(browser, await browser.open(page.url), customer);
  expect((await client.responseIn(await browser.press(consent, 'approve'))).parameters.code).toMatch(/^code\./);
});

test('another client can neither use nor spend a URI', async () => {
  const url = await client.pushedUrl();
  const stranger = await newStranger();
  expectErrorPage(await open(url.replace(client.id, stranger.id)), 'invalid_request_uri', /gave to this client/);
  expect((await open(url)).html).toContain('id="password"');
});

test('a client that is registered anew cannot use an earlier URI', async () => {
  const reborn = await newClient();
  const url = await reborn.pushedUrl();
  await reborn.remove();
  await reborn.register();
  expectErrorPage(await open(url), 'invalid_request_uri', /gave to this client/);
});

test('a redirect_uri withdrawn after the push is not used', async () => {
  const moving = await newClient();
  const url = await moving.pushedUrl();
  await moving.register({ redirect_uris: ['https://new.example/callback'] });
  expectErrorPage(await open(url), 'invalid_request', /exactly one of the registered/);
});

test("a stranger's Cancel does not spend a URI, but the customer's refusal does", async () => {
  const url = await client.pushedUrl();
  const [stranger, own] = [bank.newBrowser(), bank.newBrowser()];
  const consent = await signIn(own, await own.open(url), customer);
  await stranger.press(await stranger.open(url), 'cancel');
  expect((await client.responseIn(await own.press(consent, 'deny'))).parameters.error).toBe('access_denied');
  expectErrorPage(await open(url), 'invalid_request_uri', /has been used/);
});
