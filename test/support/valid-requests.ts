// A valid request of each kind, as a draft. No client here has a jwks_uri or request_uris, so nothing can be fetched.

import { randomUUID } from 'node:crypto';
import { detailFor, paymentType } from '../../local/demo/bank/payment-detail.ts';
import { formOf } from '../../local/demo/browser.ts';
import { currentOtp, newUser } from '../../local/demo/users.ts';
import { bank, now, sha256 } from './bank.ts';
import {
  assertionType,
  Client,
  clientMetadata,
  fapi2,
  newClient,
  publicClient,
  readWrite,
  redirectUri,
  signIn,
  verifier,
  withDpop,
} from './client.ts';
import { Jwt } from './draft.ts';
import { encryptionKeys } from './encryption.ts';
import { initialToken, invited, ownSubject, requested } from './registrant.ts';

const [identity] = bank.clients;
const ecKeyOf = ({ privateJwks }) => privateJwks.keys.find(({ kty }) => kty === 'EC');
const customer = await bank.newCustomer({ name: 'Zoë' });
const payment = { amount: '0.01', currency: 'EUR', payee: 'Acme', iban: 'DE02100100109307118603', reference: 'Rent' };

const withDetails = { authorization_details_types: [paymentType] };
const advanced = await newClient(withDetails);
const proving = await newClient({ ...fapi2, ...withDpop, ...withDetails });
const browserApp = await newClient(publicClient);
const posting = await newClient(readWrite);
const sharing = await newClient({ ...publicClient, token_endpoint_auth_method: 'client_secret_jwt' });
const certified = await newClient({ token_endpoint_auth_method: 'tls_client_auth' });
const tokens = await advanced.tokens(customer);
const provenTokens = await proving.tokens(customer);
const payer = await advanced.tokens(await bank.newCustomer(), { scope: 'openid payments' });

const wishes = () => ({
  claims: {
    id_token: { acr: { essential: true, values: bank.metadata.acr_values_supported } },
    userinfo: { name: null },
  },
  ui_locales: 'de en',
  max_age: 60,
  login_hint: 'zoe',
});

function requestObject(client, changes) {
  const claims = { iss: client.id, aud: client.bank.issuer, nbf: now(), exp: now() + 300, jti: randomUUID() };
  return new Jwt(ecKeyOf(client.keys), { typ: 'oauth-authz-req+jwt' }, { ...claims, ...client.parameters(changes) });
}

function proof({ dpopKey: { privateJwk, jwk } }, claims) {
  return new Jwt(privateJwk, { typ: 'dpop+jwt', jwk }, { jti: randomUUID(), iat: now(), ...claims });
}

function backChannel(client, path, form, headers) {
  const url = bank.mtlsOrigin + path;
  const claims = { iss: client.id, sub: client.id, aud: bank.issuer, jti: randomUUID(), iat: now(), exp: now() + 60 };
  const assertion = client.metadata.token_endpoint_auth_method.endsWith('_jwt') && {
    client_assertion_type: assertionType,
    client_assertion: new Jwt(client.secret ?? ecKeyOf(client.keys), {}, claims),
  };
  return {
    url,
    identity,
    form: { client_id: client.id, ...assertion, ...form },
    headers: { ...(client.dpopKey && { dpop: proof(client, { htm: 'POST', htu: url }) }), ...headers },
  };
}

const withToken = (url, token, more) => ({ url, identity, headers: { authorization: `Bearer ${token}` }, ...more });

function withProof(url) {
  const { access_token } = provenTokens;
  const dpop = proof(proving, { htm: 'GET', htu: url, ath: sha256(access_token) });
  return { url, headers: { authorization: `DPoP ${access_token}`, dpop } };
}

const visiting = (browser, url) => ({
  url,
  cookies: Object.fromEntries(browser.cookies),
  headers: { 'accept-language': 'de-CH, en;q=0.5' },
});

function pressing(browser, page, button, typed) {
  const { action, fields } = formOf(page, button);
  return { ...visiting(browser, action), form: { ...fields, ...typed } };
}

async function atSignIn(url = advanced.byValueUrl()) {
  const browser = bank.newBrowser();
  return { browser, page: await browser.open(await url) };
}

async function signedIn(url) {
  const { browser, page } = await atSignIn(url);
  return { browser, page: await signIn(browser, page, customer) };
}

const richMetadata = () => ({
  ...withDetails,
  jwks: { keys: [...identity.metadata.jwks.keys, ...encryptionKeys] },
  id_token_encrypted_response_alg: 'ECDH-ES',
  authorization_encrypted_response_alg: 'RSA-OAEP',
  tls_client_auth_subject_dn: ownSubject,
  client_name: 'Acme Pay',
  policy_uri: 'https://client.example/privacy',
  contacts: ['ops@client.example'],
});

async function managing(more) {
  const { body } = await invited();
  return withToken(body.registration_client_uri, body.registration_access_token, more(body));
}

/** What a request stores is read again by the pages and the token endpoint, so it is taken to the end. */
async function finish(client, url, browser) {
  let page = await browser.open(url);
  if (page.html.includes('id="sign-in"')) page = await signIn(browser, page, await bank.newCustomer());
  if (!page.html.includes('id="approve"')) return;
  const code = (await client.responseIn(await browser.press(page, 'approve'))).parameters.code;
  return client.redeem(code);
}

const pushedBy = (client) => (answer, browser) =>
  finish(client, client.authorizeUrl({ request_uri: JSON.parse(answer.text).request_uri }), browser);

/** Responses are encrypted to the keys that were registered. */
async function answerTo(answer, browser) {
  const client = new Client(bank, JSON.parse(answer.text), identity);
  await browser.open(await client.byValueUrl({ response_mode: 'jwt', prompt: 'none' }));
}

const admin = (path) => bank.access.url + path;

function userBody() {
  const { username, password, totpSecret } = newUser(`customer-${randomUUID()}`);
  return { username, password, totp_secret: totpSecret, subject: randomUUID(), claims: { name: 'Zoë' } };
}

/**
 * By endpoint, then by name. Each makes a fresh `draft`, whose success is a `status` and, for a redirect, where it
 * `leadsTo`. It `isSlow` if that takes several requests or a password hash. `onward` goes on from a success with a
 * browser, and returns the answer to any request that it sent without that browser.
 */
export const demoRequests = {
  discovery: { read: { status: 200, draft: () => ({ url: `${bank.issuer}/.well-known/openid-configuration` }) } },
  jwks: { read: { status: 200, draft: () => ({ url: bank.metadata.jwks_uri }) } },
  par: {
    signed: {
      status: 201,
      draft: () => {
        const changes = { ...wishes(), id_token_hint: tokens.id_token, authorization_details: [detailFor(payment)] };
        return backChannel(advanced, '/par', { request: requestObject(advanced, changes) });
      },
    },
    'plain, with a proof': {
      status: 201,
      draft: () =>
        backChannel(proving, '/par', proving.parameters({ ...wishes(), authorization_details: [detailFor(payment)] })),
    },
    'taken to the token': {
      status: 201,
      isSlow: true,
      draft: () => backChannel(advanced, '/par', { request: requestObject(advanced, wishes()) }),
      onward: pushedBy(advanced),
    },
  },
  'request-object': {
    post: {
      status: 201,
      draft: () => ({
        url: bank.metadata.request_object_endpoint,
        headers: { 'content-type': 'application/jws' },
        body: requestObject(posting, wishes()),
      }),
    },
  },
  authorize: {
    signed: {
      status: 303,
      leadsTo: '/sign-in?',
      draft: () => ({
        url: `${bank.issuer}/authorize`,
        form: { client_id: advanced.id, request: requestObject(advanced, { ...wishes(), response_mode: 'jwt' }) },
      }),
    },
    plain: {
      status: 303,
      leadsTo: '/sign-in?',
      draft: () => ({ url: browserApp.plainUrl(), query: wishes(), cookies: { '__Host-fapi-earlier': 'value' } }),
    },
    pushed: {
      status: 303,
      leadsTo: '/sign-in?',
      isSlow: true,
      draft: async () => ({ url: await advanced.pushedUrl() }),
    },
  },
  'sign-in': {
    password: {
      status: 303,
      leadsTo: '/consent?',
      isSlow: true,
      async draft() {
        const { browser, page } = await atSignIn();
        const { username, password } = await bank.newCustomer();
        return pressing(browser, page, 'sign-in', { username, password });
      },
    },
    'one-time code': {
      status: 303,
      leadsTo: '/consent?',
      isSlow: true,
      async draft() {
        const { browser, page } = await atSignIn(advanced.byValueUrl({ scope: 'openid payments' }));
        const user = await bank.newCustomer();
        const next = await browser.press(page, 'sign-in', { username: user.username, password: user.password });
        return pressing(browser, next, 'sign-in', { otp: currentOtp(user) });
      },
    },
  },
  consent: {
    approve: {
      status: 303,
      leadsTo: '/resume?',
      isSlow: true,
      draft: () => signedIn().then(({ browser, page }) => pressing(browser, page, 'approve')),
    },
  },
  resume: {
    approved: {
      status: 303,
      leadsTo: 'code=',
      isSlow: true,
      async draft() {
        const { browser, page } = await signedIn();
        const { action, fields } = formOf(page, 'approve');
        return visiting(browser, (await browser.request(action, fields)).location);
      },
    },
  },
  'connected-apps': {
    start: { status: 303, leadsTo: '/sign-in?', draft: () => ({ url: `${bank.issuer}/connected-apps?ui_locales=de` }) },
    revoke: {
      status: 303,
      leadsTo: '&revoked=',
      isSlow: true,
      async draft() {
        const owner = await bank.newCustomer();
        await advanced.code(owner);
        const { browser, page } = await atSignIn(`${bank.issuer}/connected-apps`);
        const apps = await signIn(browser, page, owner);
        return pressing(browser, apps, /id="(revoke-[^"]+)"/.exec(apps.html)[1]);
      },
    },
  },
  token: {
    code: {
      status: 200,
      isSlow: true,
      async draft() {
        const form = { grant_type: 'authorization_code', redirect_uri: redirectUri, code_verifier: verifier };
        return backChannel(proving, '/token', { ...form, code: await proving.code(customer) });
      },
    },
    refresh: {
      status: 200,
      draft: () =>
        backChannel(proving, '/token', {
          grant_type: 'refresh_token',
          refresh_token: provenTokens.refresh_token,
          scope: 'accounts',
        }),
    },
    'client credentials': {
      status: 200,
      draft: () => backChannel(certified, '/token', { grant_type: 'client_credentials', scope: 'accounts' }),
    },
    preflight: {
      status: 204,
      draft: () => ({
        url: `${bank.issuer}/token`,
        method: 'OPTIONS',
        headers: {
          origin: new URL(redirectUri).origin,
          'access-control-request-method': 'POST',
          'access-control-request-headers': 'dpop',
        },
      }),
    },
  },
  introspection: {
    signed: {
      status: 200,
      draft: () =>
        backChannel(
          advanced,
          '/introspect',
          { token: tokens.access_token },
          { accept: 'application/token-introspection+jwt' },
        ),
    },
  },
  revocation: {
    'unknown token': {
      status: 200,
      draft: () => backChannel(sharing, '/revoke', { token: `refresh.${'q'.repeat(22)}.${sha256('unknown')}` }),
    },
    'own token': {
      status: 200,
      isSlow: true,
      async draft() {
        const { body } = await advanced.clientCredentials({ scope: 'accounts' });
        return backChannel(advanced, '/revoke', { token: body.access_token, token_type_hint: 'access_token' });
      },
    },
  },
  userinfo: { 'with a proof': { status: 200, draft: () => withProof(`${bank.issuer}/userinfo`) } },
  accounts: {
    'with a certificate': { status: 200, draft: () => withToken(bank.accountsUrl, tokens.access_token) },
    'with a proof': { status: 200, draft: () => withProof(`${bank.issuer}/accounts`) },
  },
  payments: { pay: { status: 201, draft: () => withToken(bank.paymentsUrl, payer.access_token, { json: payment }) } },
  registration: {
    invited: {
      status: 201,
      isSlow: true,
      draft: async () =>
        withToken(bank.metadata.registration_endpoint, await initialToken(), { json: requested(richMetadata()) }),
      onward: answerTo,
    },
    stated: {
      status: 201,
      draft() {
        const { issuer: iss } = bank.statementSigner;
        const { jwks, ...stated } = requested({ ...withDetails, tls_client_auth_subject_dn: ownSubject });
        const claims = { ...stated, iss, iat: now(), software_id: randomUUID() };
        const software_statement = new Jwt(ecKeyOf(bank.statementSigner), {}, claims);
        return { url: bank.metadata.registration_endpoint, identity, json: { jwks, software_statement } };
      },
    },
    read: { status: 200, isSlow: true, draft: () => managing(() => ({})) },
    update: {
      status: 200,
      isSlow: true,
      draft: () => managing(({ client_id }) => ({ method: 'PUT', json: requested({ ...richMetadata(), client_id }) })),
    },
    delete: { status: 204, isSlow: true, draft: () => managing(() => ({ method: 'DELETE' })) },
  },
  'admin-clients': {
    put: {
      status: 201,
      draft: () => ({
        url: admin('/clients'),
        method: 'PUT',
        json: clientMetadata({ ...richMetadata(), blocked_certificates: [sha256('a certificate')] }),
      }),
    },
    // A client of its own each time, since the method may become DELETE.
    read: {
      status: 200,
      isSlow: true,
      draft: async () => ({ url: admin(`/clients?client_id=${(await newClient()).id}`) }),
    },
  },
  'admin-initial-tokens': {
    issue: { status: 201, draft: () => ({ url: admin('/initial-access-tokens'), json: { expires_in: 60 } }) },
  },
  'admin-users': {
    create: { status: 201, isSlow: true, draft: () => ({ url: admin('/users'), json: userBody() }) },
    delete: {
      status: 200,
      draft: async () => ({ url: admin(`/users?username=${(await bank.newCustomer()).username}`), method: 'DELETE' }),
    },
  },
  'admin-sandbox': { read: { status: 200, draft: () => ({ url: admin('/sandbox') }) } },
  'admin-grants': {
    list: { status: 200, draft: () => ({ url: admin(`/grants?subject=${randomUUID()}&after=${'q'.repeat(22)}`) }) },
    revoke: { status: 200, draft: () => ({ url: admin(`/grants?consent_id=${randomUUID()}`), method: 'DELETE' }) },
  },
};

export async function externalLoginRequests(tenant) {
  const client = await newClient({ authorization_details_types: ['statement'] }, { bank: tenant });
  const details = () => [{ type: 'statement', month: '2026-01', accounts: ['current'] }];

  async function interaction(more) {
    const browser = tenant.newBrowser();
    const { location } = await browser.open(await client.byValueUrl({ ...wishes(), authorization_details: details() }));
    const id = new URL(location).searchParams.get('interaction');
    return { url: `${tenant.access.url}/interactions?id=${id}`, browser, ...more };
  }

  const approval = () => ({
    approved: true,
    subject: randomUUID(),
    acr: tenant.metadata.acr_values_supported[0],
    amr: ['pwd'],
    auth_time: now(),
    scopes: ['openid', 'accounts'],
    authorization_details: details(),
    claims: { name: 'Zoë' },
    id_token_claims: { branch: 'north' },
    introspection: { segment: 'retail' },
    consent_id: randomUUID(),
    expires_at: now() + 3600,
  });

  async function resume(answer, browser) {
    const { resume_url } = JSON.parse(answer.text);
    if (!resume_url) return;
    const { code } = (await client.responseIn(await browser.open(resume_url))).parameters;
    return client.redeem(code);
  }

  const refusal = { approved: false, error: 'access_denied', error_description: 'Not today' };
  return {
    'admin-interactions': {
      read: { status: 200, isSlow: true, draft: () => interaction() },
      approve: { status: 200, draft: () => interaction({ method: 'PUT', json: approval() }), onward: resume },
      refuse: { status: 200, isSlow: true, draft: () => interaction({ method: 'PUT', json: refusal }), onward: resume },
    },
  };
}

export async function upstreamLoginRequests(tenant) {
  const client = await newClient({}, { bank: tenant });

  async function start() {
    const browser = tenant.newBrowser();
    return { browser, url: (await browser.request(await client.byValueUrl())).location };
  }

  return {
    'upstream-sign-in': {
      start: {
        status: 303,
        leadsTo: tenant.provider.issuer,
        isSlow: true,
        draft: () => start().then(({ browser, url }) => visiting(browser, url)),
      },
    },
    'upstream-callback': {
      'signed in': {
        status: 303,
        leadsTo: '/consent?',
        isSlow: true,
        async draft() {
          const { browser, url } = await start();
          const form = await browser.open((await browser.open(url)).location);
          const { location } = await browser.press(form, 'sign-in', { account: 'zoe', acr: 'silver', amr: 'pwd' });
          return visiting(browser, location);
        },
      },
    },
  };
}
