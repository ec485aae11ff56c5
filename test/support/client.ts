import { createPrivateKey, randomBytes, randomUUID } from 'node:crypto';
import { CompactSign, compactDecrypt } from 'jose';
import { expect } from 'vitest';
import { formOf } from '../../local/demo/browser.ts';
import { currentOtp } from '../../local/demo/users.ts';
import { postApproval } from './approval.ts';
import { now, sha256, bank as sharedBank } from './bank.ts';
import { newDpopKey } from './dpop.ts';

export const redirectUri = 'https://client.example/callback';
export const verifier = randomBytes(32).toString('base64url');
export const assertionType = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

const defined = (object) => Object.entries(object).filter(([, value]) => value !== undefined);

const imported = new WeakMap();

/** Importing a key takes longer than signing with it. */
function privateKeyOf(jwk) {
  if (!imported.has(jwk)) imported.set(jwk, createPrivateKey({ key: jwk, format: 'jwk' }));
  return imported.get(jwk);
}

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
  if (changes.dpop_bound_access_tokens) client.dpopKey = await newDpopKey();
  await client.register();
  return client;
}

export const baseline = { fapi_profile: 'fapi1-baseline', scope: 'openid accounts' };
export const publicClient = { ...baseline, token_endpoint_auth_method: 'none', grant_types: ['authorization_code'] };
export const readWrite = { fapi_profile: 'fapi1-read-write-2017', response_types: ['code id_token'] };
export const fapi2 = { fapi_profile: 'fapi2' };
export const messageSigning = { fapi_profile: 'fapi2-message-signing' };
export const withDpop = { dpop_bound_access_tokens: true };

const responses = {
  fapi2: { response_type: 'code' },
  'fapi2-message-signing': { response_type: 'code', response_mode: 'jwt' },
};

/** A client with other keys and another certificate. */
export const newStranger = (changes = {}) => newClient(changes, { keys: sharedBank.clients[1] });

/** Builds valid messages. Each method takes the changes that a test makes; `undefined` leaves a member out. With a `dpopKey`, it sends proofs. */
export class Client {
  constructor(bank, metadata, keys) {
    Object.assign(this, { bank, metadata, keys, id: metadata.client_id, secret: metadata.client_secret });
  }

  async register(changes = {}) {
    const { status, body } = await this.bank.admin('PUT', '/clients', { ...this.metadata, ...changes });
    expect(status, JSON.stringify(body)).toBeLessThan(300);
    this.secret = body.client_secret ?? this.secret;
  }

  remove() {
    return this.bank.admin('DELETE', `/clients?client_id=${this.id}`);
  }

  sign(claims, { keys = this.keys, secret = this.secret, ...header } = {}) {
    const { alg = 'ES256' } = header;
    const jwk = keys.privateJwks.keys.find(({ kty }) => kty === (alg.startsWith('ES') ? 'EC' : 'RSA'));
    const payload = Buffer.from(JSON.stringify(claims));
    if (alg === 'none')
      return `${Buffer.from('{"alg":"none"}').toString('base64url')}.${payload.toString('base64url')}.`;
    if (alg.startsWith('HS')) return new CompactSign(payload).setProtectedHeader(header).sign(Buffer.from(secret));
    return new CompactSign(payload).setProtectedHeader({ alg, kid: jwk.kid, ...header }).sign(privateKeyOf(jwk));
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
    return this.sign({ ...claims, ...changes }, { ...(this.secret && { alg: 'HS256' }), ...header });
  }

  parameters(changes = {}) {
    return {
      client_id: this.id,
      response_type: 'code id_token',
      redirect_uri: redirectUri,
      scope: 'openid accounts',
      state: 'the-state',
      nonce: 'the-nonce',
      code_challenge: sha256(verifier),
      code_challenge_method: 'S256',
      ...responses[this.metadata.fapi_profile],
      ...changes,
    };
  }

  requestObject(changes = {}, header = {}) {
    const time = now();
    const claims = { iss: this.id, aud: this.bank.issuer, nbf: time, exp: time + 300 };
    return this.sign({ ...claims, ...this.parameters(changes) }, header);
  }

  /** An authenticated back-channel request. */
  async post(path, parameters, { origin = this.bank.mtlsOrigin, key = this.dpopKey, headers, ...init } = {}) {
    const credentials = this.metadata.token_endpoint_auth_method.endsWith('_jwt')
      ? { client_assertion_type: assertionType, client_assertion: await this.assertion() }
      : { client_id: this.id };
    const body = new URLSearchParams(defined({ ...credentials, ...parameters }));
    const proof = key && { dpop: key.proof({ htu: origin + path }) };
    return this.bank.send(origin + path, {
      method: 'POST',
      identity: this.keys,
      body,
      headers: { ...proof, ...headers },
      ...init,
    });
  }

  async push(changes, header) {
    return this.post('/par', { request: await this.requestObject(changes, header) });
  }

  pushPlain(changes, init) {
    const asText = ([name, value]) => [name, typeof value === 'object' ? JSON.stringify(value) : value];
    return this.post('/par', Object.fromEntries(Object.entries(this.parameters(changes)).map(asText)), init);
  }

  authorizeUrl(parameters) {
    return `${this.bank.issuer}/authorize?${new URLSearchParams(defined({ client_id: this.id, ...parameters }))}`;
  }

  async byValueUrl(changes, header) {
    return this.authorizeUrl({ request: await this.requestObject(changes, header) });
  }

  plainUrl(changes) {
    return this.authorizeUrl(this.parameters({ response_type: 'code', ...changes }));
  }

  async pushedUrl(changes) {
    const { status, body } = await (this.metadata.fapi_profile === 'fapi2'
      ? this.pushPlain(changes)
      : this.push(changes));
    expect(status, JSON.stringify(body)).toBe(201);
    return this.authorizeUrl({ request_uri: body.request_uri });
  }

  /** The claims of a JWT from the bank, which is decrypted first if need be. */
  async claimsOf(jwt) {
    const keyFor = ({ kid }) => privateKeyOf(this.keys.privateJwks.keys.find((key) => key.kid === kid));
    const signed =
      jwt.split('.').length === 5 ? Buffer.from((await compactDecrypt(jwt, keyFor)).plaintext).toString() : jwt;
    return (await this.bank.verify(signed, this.id)).payload;
  }

  /** The authorization response in a redirect or a form: how it came, what was sent, and its unwrapped parameters. */
  async responseIn(page) {
    const form = page.html.includes('id="continue"') && formOf(page, 'continue');
    expect(page.status, page.html).toBe(form ? 200 : 303);
    const url = new URL(form ? form.action : page.location);
    const part = form ? 'form_post' : url.hash ? 'fragment' : 'query';
    const sent = form ? form.fields : Object.fromEntries(new URLSearchParams(url.hash.slice(1) || url.search));
    if (!sent.response) return { url, mode: part, sent, parameters: sent };
    return { url, mode: `${part}.jwt`, sent, parameters: await this.claimsOf(sent.response) };
  }

  /** What a request that never reaches the sign-in page brings back to the client. */
  async refusalAt(url) {
    return this.responseIn(await this.bank.newBrowser().open(await url));
  }

  async approveAt(url, customer) {
    const browser = this.bank.newBrowser();
    // Only the consent page knows the subject of a customer that the test did not make.
    if (customer.subject) return this.responseIn(await postApproval(browser, url, customer));
    const consent = await signIn(browser, await browser.open(url), customer);
    return this.responseIn(await browser.press(consent, 'approve'));
  }

  async code(customer, changes) {
    const { fapi_profile } = this.metadata;
    const way = fapi_profile === 'fapi1-baseline' ? 'plainUrl' : fapi_profile in responses ? 'pushedUrl' : 'byValueUrl';
    return (await this.approveAt(await this[way](changes), customer)).parameters.code;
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
  call(token, { url = this.bank.accountsUrl, key = this.dpopKey, headers, ...init } = {}) {
    const authorization = `${key ? 'DPoP' : 'Bearer'} ${token}`;
    const proof = key && { dpop: key.proof({ htm: init.method ?? 'GET', htu: url, ath: sha256(token) }) };
    return this.bank.send(url, { identity: this.keys, headers: { authorization, ...proof, ...headers }, ...init });
  }
}
