// Real requests for every function but sign-in. A workload starts a tenant, and returns a round that reaches each of
// its functions at least once. Any refusal throws.

import { randomUUID } from 'node:crypto';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { importJWK, SignJWT } from 'jose';
import * as oidc from 'openid-client';
import { issueCertificate } from '../local/certificates.ts';
import { newKeySets } from '../local/client-keys.ts';
import { Browser } from '../local/demo/browser.ts';
import { listen } from '../local/listener.ts';
import { tlsFetch } from '../local/tls-fetch.ts';
import { signedCall } from '../sdk/admin-call.ts';
import { newAuthority, startListServer } from '../test/support/revocation-lists.ts';
import { driverFor } from './driver.ts';
import { startWithBackend } from './proxied.ts';

/** One client sends everything, as fast as it can. */
const limits = { requestsPerMinute: 1_000_000 };

function expectStatus(response, expected, what) {
  if (response.status !== expected) throw new Error(`${what} answered ${response.status}`);
  return response;
}

async function signerOf({ keys }) {
  const jwk = keys.find(({ alg }) => alg === 'ES256');
  const key = await importJWK(jwk);
  return (claims) =>
    new SignJWT(claims)
      .setProtectedHeader({ alg: 'ES256', kid: jwk.kid })
      .setIssuedAt()
      .setNotBefore('0s')
      .setExpirationTime('1m')
      .sign(key);
}

async function requestObjects({ issuer }, { metadata: { client_id, redirect_uris }, privateJwks }) {
  const sign = await signerOf(privateJwks);
  const claims = { iss: client_id, aud: issuer, client_id, redirect_uri: redirect_uris[0], scope: 'openid' };
  return () => sign({ ...claims, response_type: 'code id_token', nonce: randomUUID() });
}

async function flows(start) {
  const tenant = await start({ limits });
  const drive = await driverFor(tenant, tenant);
  return async () => {
    const { config, tokens } = await drive();
    await oidc.tokenRevocation(config, tokens.access_token);
    await tenant.admin.revokeGrants({ subject: tokens.claims().sub });
  };
}

async function clients(start) {
  const profiles = ['fapi1-advanced', 'fapi1-read-write-2017'];
  const tenant = await start({ limits, profiles, registration: { profiles, scopes: [] } });
  const client = tenant.clients.find(({ metadata }) => metadata.fapi_profile === profiles[1]);
  const fetch = tlsFetch(tenant.ca.cert, client);
  const send = async (url, status, init) => expectStatus(await fetch(url, init), status, url).json();
  const admin = async (status, ...call) => expectStatus(await signedCall(tenant.access, ...call), status, call[1]).body;
  const requestObject = await requestObjects(tenant, client);
  const { redirect_uris, jwks } = client.metadata;
  return async () => {
    const metadata = await send(`${tenant.issuer}/.well-known/openid-configuration`, 200);
    await send(metadata.jwks_uri, 200);
    const headers = { 'content-type': 'application/jws' };
    await send(metadata.request_object_endpoint, 201, { method: 'POST', headers, body: await requestObject() });
    await admin(200, 'GET', '/sandbox');
    const { initial_access_token } = await admin(201, 'POST', '/initial-access-tokens');
    const { client_id } = await send(metadata.registration_endpoint, 201, {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${initial_access_token}` },
      body: JSON.stringify({ redirect_uris, jwks, token_endpoint_auth_method: 'private_key_jwt' }),
    });
    await admin(204, 'DELETE', `/clients?client_id=${client_id}`);
  };
}

/** As little of an OpenID provider as the callback needs. Its code is the nonce. */
async function startProvider(onStop) {
  const server = createServer();
  const { port, close } = await listen(server, 0);
  onStop(close);
  const issuer = `https://localhost:${port}`;
  const { jwks, privateJwks } = await newKeySets(['ES256']);
  const sign = await signerOf(privateJwks);
  const answers = {
    '/.well-known/openid-configuration': () => ({
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/token`,
      jwks_uri: `${issuer}/jwks`,
      id_token_signing_alg_values_supported: ['ES256'],
    }),
    '/jwks': () => jwks,
    async '/token'(form) {
      const claims = { iss: issuer, aud: 'bank', sub: randomUUID(), auth_time: Math.floor(Date.now() / 1000) };
      return {
        access_token: 'unused',
        token_type: 'Bearer',
        id_token: await sign({ ...claims, nonce: form.get('code') }),
      };
    },
  };
  server.on('request', async (request, response) => {
    const answer = await answers[request.url](new URLSearchParams(await text(request)));
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  });
  const certify = async (ca) =>
    server.setSecureContext(await issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: ca }));
  return { issuer, certify };
}

async function pages(start, onStop) {
  const { issuer, certify } = await startProvider(onStop);
  const login = {
    type: 'oidc',
    issuer,
    clientId: 'bank',
    clientAuthentication: { method: 'private_key_jwt' },
    levels: [{ loa: 2 }],
  };
  const tenant = await start({ login, scopes: {}, lifetimes: { interaction: 3600 } });
  await certify(tenant.ca);
  const [client] = tenant.clients;
  const requestObject = await requestObjects(tenant, client);
  const fetch = tlsFetch(tenant.ca.cert);

  async function signInAt(browser, url) {
    const { state, nonce } = Object.fromEntries(new URL((await browser.open(url)).location).searchParams);
    const callback = `${tenant.issuer}/upstream/callback?${new URLSearchParams({ state, code: nonce })}`;
    return expectStatus(await browser.open(callback), 200, 'The sign-in');
  }

  const visitor = new Browser(fetch);
  const apps = await signInAt(visitor, `${tenant.issuer}/connected-apps`);
  return async () => {
    await signInAt(
      new Browser(fetch),
      `${tenant.issuer}/authorize?client_id=${client.metadata.client_id}&request=${await requestObject()}`,
    );
    expectStatus(await visitor.request(apps.url), 200, 'Connected apps');
  };
}

/** Saving a customer hashes a password, which takes a quarter of a second. So 199 of 200 requests find no customer. */
async function users(start) {
  const { access } = await start({ login: { type: 'builtin' } });
  let round = 0;
  return async () => {
    const username = randomUUID();
    const user = { username, password: randomUUID(), totp_secret: 'A'.repeat(32) };
    if (round++ % 200 === 0) expectStatus(await signedCall(access, 'POST', '/users', user), 201, 'Saving a customer');
    else expectStatus(await signedCall(access, 'DELETE', `/users?username=${username}`), 404, 'Deleting a customer');
  };
}

/** The list is short, and is only asked about. The benchmark's `lists` part measures the reading of long ones. */
async function stops(start, onStop) {
  const site = await startListServer();
  onStop(site.close);
  const { admin, clients } = await start({ revocation: { crls: [site.listOf(newAuthority()).url] } });
  const [{ metadata, cert }] = clients;
  let round = 0;
  return async () => {
    const isStopping = round++ % 2 === 0;
    await (isStopping ? admin.disableClient : admin.enableClient)(metadata.client_id);
    await (isStopping ? admin.blockCertificate : admin.unblockCertificate)(cert);
    await admin.eraseCustomer(randomUUID());
    await admin.listRevocationLists();
  };
}

/** A new token for every four requests, which over the whole run is as many as the proxy keeps. */
async function backend(start, onStop) {
  const { newCaller } = await startWithBackend(start, onStop);
  let [round, caller] = [0, null];
  return async () => {
    if (round++ % 4 === 0) caller = newCaller();
    await (await caller)('/api/accounts');
  };
}

export const workloads = { flows, clients, pages, users, stops, backend };
