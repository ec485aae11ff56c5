import { createPrivateKey, randomBytes, randomUUID } from 'node:crypto';
import { CompactSign } from 'jose';
import { expect } from 'vitest';
import { currentOtp } from '../../local/demo/identities.ts';
import { now, sha256, bank as sharedBank } from './bank.ts';

export const redirectUri = 'https://client.example/callback';
export const verifier = randomBytes(32).toString('base64url');
export const assertionType = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

const defined = (object) => Object.entries(object).filter(([, value]) => value !== undefined);

/** Signs in, with the one-time code where it is asked for, and arrives at the consent page. */
export async function signIn(browser, page, customer) {
  const next = await browser.press(page, 'sign-in', { username: customer.username, password: customer.password });
  return next.html.includes('id="otp"') ? browser.press(next, 'sign-in', { otp: currentOtp(customer) }) : next;
}

/** Valid metadata. Its keys are a demo client's, since new RSA keys are slow to make. */
export function clientMetadata(changes = {}, keys = sharedBank.clients[0]) {
  const usesCertificate = changes.token_endpoint_auth_method === 'tls_client_auth';
  return {
    client_id: `client-${randomUUID()}`,
    token_endpoint_auth_method: 'private_key_jwt',
    tls_client_auth_subject_dn: usesCertificate ? `CN=${keys.metadata.client_id}` : undefined,
    jwks: keys.metadata.jwks,
    redirect_uris: [redirectUri],
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
    response_types: ['code', 'code id_token'],
    scope: 'openid accounts payments',
    ...changes,
  };
}

export async function newClient(changes = {}, { bank = sharedBank, keys = bank.clients[0] } = {}) {
  const client = new Client(bank, clientMetadata(changes, keys), keys);
  await client.register();
  return client;
}

/** A client with other keys and another certificate. */
export const newStranger = (changes = {}) => newClient(changes, { keys: sharedBank.clients[1] });

/** Builds valid messages. Each method takes the changes that a test makes; `undefined` leaves a member out. */
export class Client {
  constructor(bank, metadata, keys) {
    Object.assign(this, { bank, metadata, keys, id: metadata.client_id });
  }

  async register(changes = {}) {
    const { status, body } = await this.bank.admin('PUT', '/clients', { ...this.metadata, ...changes });
    expect(status, JSON.stringify(body)).toBeLessThan(300);
  }

  remove() {
    return this.bank.admin('DELETE', `/clients?client_id=${this.id}`);
  }

  sign(claims, { keys = this.keys, ...header } = {}) {
    const { alg = 'ES256' } = header;
    const jwk = keys.privateJwks.keys.find(({ kty }) => kty === (alg.startsWith('ES') ? 'EC' : 'RSA'));
    const payload = Buffer.from(JSON.stringify(claims));
    if (alg === 'none')
      return `${Buffer.from('{"alg":"none"}').toString('base64url')}.${payload.toString('base64url')}.`;
    return new CompactSign(payload)
      .setProtectedHeader({ alg, kid: jwk.kid, ...header })
      .sign(createPrivateKey({ key: jwk, format: 'jwk' }));
  }

  assertion(changes = {}, header = {}) {
    const claims = {
      iss: this.id,
      sub: this.id,
      aud: this.bank.issuer,
      jti: randomUUID(),
      iat: now(),
      exp: now() + 60,
    };
    return this.sign({ ...claims, ...changes }, header);
  }

  requestObject(changes = {}, header = {}) {
    const time = now();
    const claims = {
      iss: this.id,
      aud: this.bank.issuer,
      nbf: time,
      exp: time + 300,
      client_id: this.id,
      response_type: 'code id_token',
      redirect_uri: redirectUri,
      scope: 'openid accounts',
      state: 'the-state',
      nonce: 'the-nonce',
      code_challenge: sha256(verifier),
      code_challenge_method: 'S256',
    };
    return this.sign({ ...claims, ...changes }, header);
  }

  /** An authenticated back-channel request. */
  async post(path, parameters, { origin = this.bank.mtlsOrigin, ...init } = {}) {
    const credentials =
      this.metadata.token_endpoint_auth_method === 'private_key_jwt'
        ? { client_assertion_type: assertionType, client_assertion: await this.assertion() }
        : { client_id: this.id };
    const body = new URLSearchParams(defined({ ...credentials, ...parameters }));
    return this.bank.send(origin + path, { method: 'POST', identity: this.keys, body, ...init });
  }

  async push(changes, header) {
    return this.post('/par', { request: await this.requestObject(changes, header) });
  }

  authorizeUrl(parameters) {
    return `${this.bank.issuer}/authorize?${new URLSearchParams(defined({ client_id: this.id, ...parameters }))}`;
  }

  async byValueUrl(changes, header) {
    return this.authorizeUrl({ request: await this.requestObject(changes, header) });
  }

  async pushedUrl(changes) {
    const { status, body } = await this.push(changes);
    expect(status, JSON.stringify(body)).toBe(201);
    return this.authorizeUrl({ request_uri: body.request_uri });
  }

  /** The authorization response in a redirect: where it was, and its parameters, unwrapped from any JWT. */
  async responseIn(page) {
    expect(page.status, page.html).toBe(303);
    const url = new URL(page.location);
    const part = url.hash ? 'fragment' : 'query';
    const parameters = Object.fromEntries(new URLSearchParams(url.hash.slice(1) || url.search));
    if (!parameters.response) return { url, mode: part, parameters };
    const { payload } = await this.bank.verify(parameters.response, this.id);
    return { url, mode: `${part}.jwt`, parameters: payload };
  }

  async approveAt(url, customer) {
    const browser = this.bank.newBrowser();
    const consent = await signIn(browser, await browser.open(url), customer);
    return this.responseIn(await browser.press(consent, 'approve'));
  }

  async code(customer, changes) {
    return (await this.approveAt(await this.byValueUrl(changes), customer)).parameters.code;
  }

  redeem(code, changes = {}, init = {}) {
    const parameters = { grant_type: 'authorization_code', code, redirect_uri: redirectUri, code_verifier: verifier };
    return this.post('/token', { ...parameters, ...changes }, init);
  }

  async tokens(customer, changes) {
    const { status, body } = await this.redeem(await this.code(customer, changes));
    expect(status, JSON.stringify(body)).toBe(200);
    return body;
  }

  refresh(refresh_token, changes = {}, init = {}) {
    return this.post('/token', { grant_type: 'refresh_token', refresh_token, ...changes }, init);
  }

  clientCredentials(changes = {}, init = {}) {
    return this.post('/token', { grant_type: 'client_credentials', ...changes }, init);
  }

  async introspect(token) {
    return (await this.post('/introspect', { token })).body;
  }

  /** A request to a protected resource. */
  call(token, { url = this.bank.accountsUrl, headers, ...init } = {}) {
    const authorization = `Bearer ${token}`;
    return this.bank.send(url, { identity: this.keys, headers: { authorization, ...headers }, ...init });
  }
}
