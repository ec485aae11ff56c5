import { createHash } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { bank, halfHash, now } from '../../../support/bank.ts';
import { baseline, newClient, redirectUri, signIn } from '../../../support/client.ts';
import { encryptingClient } from '../../../support/encryption.ts';
import { expectErrorPage, expectRefusal } from '../../../support/expectations.ts';

const client = await newClient();
const customer = await bank.newCustomer();
const envelope = (by) => ({ iss: bank.issuer, aud: by.id, exp: expect.closeTo(now() + 300, -2.5) });

describe('JARM', () => {
  const cases = [
    ['code', 'jwt', 'query.jwt'],
    ['code', 'query.jwt', 'query.jwt'],
    ['code', 'fragment.jwt', 'fragment.jwt'],
    ['code', 'form_post.jwt', 'form_post.jwt'],
    ['code id_token', 'jwt', 'fragment.jwt'],
    ['code id_token', 'fragment.jwt', 'fragment.jwt'],
    ['code id_token', 'form_post.jwt', 'form_post.jwt'],
  ];

  test.each(cases)('%s in mode %s arrives as one signed response', async (response_type, response_mode, mode) => {
    const response = await client.approveAt(await client.byValueUrl({ response_type, response_mode }), customer);
    const { code, id_token, ...rest } = response.parameters;
    expect([response.mode, Object.keys(response.sent)]).toEqual([mode, ['response']]);
    expect(decodeProtectedHeader(response.sent.response)).toEqual({ alg: 'PS256', kid: bank.jwks.keys[0].kid });
    expect(rest).toEqual({ ...envelope(client), state: 'the-state' });
    expect(id_token !== undefined).toBe(response_type.includes('id_token'));
    expect((await client.redeem(code)).status).toBe(200);
  });

  test.each(cases)('an error for %s in mode %s arrives inside the JWT', async (response_type, response_mode, mode) => {
    const response = await client.refusalAt(client.byValueUrl({ response_type, response_mode, scope: 'loans' }));
    expect([response.mode, Object.keys(response.sent)]).toEqual([mode, ['response']]);
    const error = { error: 'invalid_scope', error_description: expect.any(String) };
    expect(response.parameters).toEqual({ ...envelope(client), ...error, state: 'the-state' });
  });

  test('serves an unsigned Baseline request too', async () => {
    const plain = await newClient(baseline);
    expect((await plain.approveAt(plain.plainUrl({ response_mode: 'jwt' }), customer)).mode).toBe('query.jwt');
  });

  test('an unknown mode is refused', async () => {
    const response = await client.refusalAt(client.byValueUrl({ response_mode: 'web_message.jwt' }));
    expectRefusal(response, 'invalid_request', /needs response_mode jwt, fragment.jwt or form_post.jwt/);
  });
});

describe('a token in the query', () => {
  const inQuery = { response_mode: 'query.jwt' };
  const encrypted = { authorization_encrypted_response_alg: 'ECDH-ES' };

  test('travels there only inside an encrypted response', async () => {
    const careful = await encryptingClient(encrypted);
    const { mode, sent, parameters } = await careful.approveAt(await careful.byValueUrl(inQuery), customer);
    expect([mode, sent.response.split('.').length, typeof parameters.id_token]).toEqual(['query.jwt', 5, 'string']);
    const plain = await careful.refusalAt(careful.byValueUrl({ response_mode: 'query' }));
    expectRefusal(plain, 'invalid_request', /needs response_mode/);
  });

  test('is refused where only the ID token is encrypted', async () => {
    const half = await encryptingClient({ id_token_encrypted_response_alg: 'ECDH-ES' });
    expectRefusal(await half.refusalAt(half.byValueUrl(inQuery)), 'invalid_request', /needs response_mode/);
  });

  test('is withheld if the client drops its encryption during sign-in', async () => {
    const careless = await encryptingClient(encrypted);
    const browser = bank.newBrowser();
    const consent = await signIn(browser, await browser.open(await careless.byValueUrl(inQuery)), customer);
    await careless.register({ authorization_encrypted_response_alg: undefined });
    expectErrorPage(await browser.press(consent, 'approve'), 'invalid_request', /needs response_mode/);
  });
});

describe('form_post', () => {
  test('posts the plain parameters to the redirect URI, as text', async () => {
    const state = `"><script>alert('x')</script>&ü`;
    const { url, mode, sent } = await client.approveAt(
      await client.byValueUrl({ response_mode: 'form_post', state }),
      customer,
    );
    expect([url.href, mode]).toEqual([redirectUri, 'form_post']);
    expect(sent).toEqual({ code: expect.any(String), id_token: expect.any(String), state, iss: bank.issuer });
  });

  test('does not stand in for JARM with code alone', async () => {
    const response = await client.refusalAt(client.byValueUrl({ response_type: 'code', response_mode: 'form_post' }));
    expectRefusal(response, 'invalid_request', /needs response_mode jwt/);
  });

  test('its page may run its one script and post to another site, has a button, and is not cached', async () => {
    const url = await client.byValueUrl({ response_mode: 'form_post.jwt', prompt: 'none' });
    const { html, headers } = await bank.newBrowser().open(url);
    const scripts = [...html.matchAll(/<script>(.*?)<\/script>/gs)].map(([, text]) => text);
    expect(scripts).toEqual(['document.forms[0].submit();']);
    const policy = headers.get('content-security-policy');
    expect(policy.split('; ')).toContain(
      `script-src 'sha256-${createHash('sha256').update(scripts[0]).digest('base64')}'`,
    );
    expect(policy).not.toMatch(/form-action|unsafe/);
    expect(html).toMatch(/<form method="post"[^>]*>.*<button id="continue" type="submit">/s);
    expect(headers.get('cache-control')).toBe('no-store');
  });
});

describe("JARM's first draft", async () => {
  const early = await newClient({ jarm_first_draft: true });
  const jarm = { response_type: 'code', response_mode: 'jwt' };
  const s_hash = halfHash('the-state');

  test('has state beside the JWT and s_hash inside it', async () => {
    const { mode, sent, parameters } = await early.approveAt(await early.byValueUrl(jarm), customer);
    expect([mode, sent]).toEqual(['query.jwt', { state: 'the-state', response: expect.any(String) }]);
    expect(parameters).toEqual({ ...envelope(early), s_hash, code: expect.any(String) });
  });

  test('has them so for an error too, and neither without a state', async () => {
    const refusal = (changes) => early.refusalAt(early.byValueUrl({ ...jarm, prompt: 'none', ...changes }));
    expect(await refusal()).toMatchObject({
      sent: { state: 'the-state' },
      parameters: { s_hash, error: 'login_required' },
    });
    const { sent, parameters } = await refusal({ state: undefined });
    expect([Object.keys(sent), 's_hash' in parameters]).toEqual([['response'], false]);
  });
});
