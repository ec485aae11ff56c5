// Has this version write the items of the protocol core, and saves them with what it takes to use each. All are made up.

import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { formOf } from '../../local/demo/browser.ts';
import { currentOtp } from '../../local/demo/users.ts';
import { bank, now, sha256 } from '../support/bank.ts';
import * as clients from '../support/client.ts';
import { Flow, flowTenant } from '../support/flow.ts';
import { startProxied } from '../support/proxied.ts';
import { initialToken, register, requested } from '../support/registrant.ts';
import { itemsOf, save } from './recording.ts';

const { newClient, signIn } = clients;
const external = await startProxied(flowTenant);
const byCertificate = { token_endpoint_auth_method: 'tls_client_auth' };

const flowOf = (browser, url) => ({
  id: new URL(url).searchParams.get('id'),
  cookies: [...browser.cookies].map((pair) => pair.join('=')),
});

async function newUser() {
  const user = { username: 'made-up-customer', password: 'a made-up password', totp_secret: 'MADEUP'.repeat(6) };
  const { body } = await bank.admin('POST', '/users', { ...user, claims: { name: 'Zoë Example' } });
  return { ...user, totpSecret: user.totp_secret, subject: body.subject };
}

async function signInsOf(client, user) {
  async function begin(changes) {
    const browser = bank.newBrowser();
    return { browser, page: await browser.open(await client.pushedUrl(changes)) };
  }
  const formAt = ({ browser }, page, button) => ({ ...flowOf(browser, page.url), form: formOf(page, button).fields });
  const [fresh, halfway, paying, decided, locking] = [
    await begin(),
    await begin({ scope: 'openid payments' }),
    await begin({ scope: 'openid payments' }),
    await begin(),
    await begin(),
  ];
  const otp = currentOtp(user);
  await paying.browser.press(await paying.browser.press(paying.page, 'sign-in', user), 'sign-in', { otp });
  const { action, fields } = formOf(await signIn(decided.browser, decided.page, user), 'approve');
  const { location } = await decided.browser.request(action, fields);
  const locked = await bank.newCustomer();
  for (let count = 0; count < 10; count++)
    await locking.browser.press(locking.page, 'sign-in', { ...locked, password: 'wrong' });
  const visitor = bank.newBrowser();
  return {
    otp,
    locked: { username: locked.username, password: locked.password },
    fresh: formAt(fresh, fresh.page, 'sign-in'),
    halfway: formAt(halfway, await halfway.browser.press(halfway.page, 'sign-in', user), 'sign-in'),
    decided: { ...flowOf(decided.browser, location), query: new URL(location).search.slice(1) },
    session: flowOf(visitor, (await signIn(visitor, await visitor.open(`${bank.issuer}/connected-apps`), user)).url),
  };
}

async function grantsOf(client, user) {
  const spentUrl = await client.pushedUrl({ claims: { userinfo: { name: null } } });
  const spentCode = (await client.approveAt(spentUrl, user)).parameters.code;
  const live = (await client.redeem(spentCode)).body;
  const revokedToken = (await client.refresh(live.refresh_token)).body.access_token;
  const revokedGrant = await client.tokens(user);
  for (const token of [revokedToken, revokedGrant.refresh_token]) await client.post('/revoke', { token });
  return {
    live: { access_token: live.access_token, refresh_token: live.refresh_token },
    revokedTokens: [revokedToken, revokedGrant.access_token],
    codes: { spent: spentCode, unspent: await client.code(user), verifier: clients.verifier },
    requests: { spent: new URL(spentUrl).search.slice(1), unspent: new URL(await client.pushedUrl()).search.slice(1) },
  };
}

async function oneTimeValues(user) {
  const [withSecret, holder, poster] = [
    await newClient({ ...clients.baseline, token_endpoint_auth_method: 'client_secret_jwt' }),
    await newClient({ ...clients.fapi2, ...clients.withDpop, ...byCertificate }),
    await newClient(clients.readWrite),
  ];
  const { access_token } = await holder.tokens(user);
  const url = `${bank.issuer}/userinfo`;
  const twice = async (make) => ({ spent: await make(), unspent: await make() });
  const assertions = await twice(() => withSecret.assertion());
  const proofs = await twice(() => holder.dpopKey.proof({ htm: 'GET', htu: url, ath: sha256(access_token) }));
  const posted = { spent: await poster.requestObject(), unspent: await poster.requestObject({ state: 'another' }) };
  const initial = await twice(initialToken);
  const headers = { 'content-type': 'application/jws' };
  const uses = [
    await withSecret.clientCredentials({ client_assertion: assertions.spent }),
    await holder.call(access_token, { url, headers: { dpop: proofs.spent } }),
    await bank.send(bank.metadata.request_object_endpoint, { method: 'POST', headers, body: posted.spent }),
    await register(requested(), { token: initial.spent }),
  ];
  expect(uses.map(({ status }) => status)).toEqual([200, 200, 201, 201]);
  return { assertions, proofs: { ...proofs, access_token }, posted, initial, registered: uses[3].body };
}

async function consents() {
  const client = await newClient({ ...byCertificate, scope: 'openid accounts' }, { bank: external });
  const [granted, late, open] = [1, 2, 3].map(() => new Flow(external, client));
  granted.decision.introspection = { account: 'made-up' };
  // A fault leaves a mark of its own on the grant.
  await granted.reach('exchange');
  const fault = async (call) =>
    call.input.UpdateExpression?.startsWith('SET') ? call.response.destroy() : call.pass();
  await granted.bank.intercepting(fault, () => granted.send('exchange'));
  await granted.take('exchange');
  await late.reach('resume');
  await open.reach('decide');
  await late.take('revokeCustomer');
  await open.take('revokeConsent');
  return {
    granted: { client_id: client.id, consent_id: granted.decision.consent_id, access_token: granted.access_token },
    late: { ...flowOf(late.browser, late.resume_url), query: new URL(late.resume_url).search.slice(1) },
    open: { query: open.interaction.split('?')[1], decision: open.decision },
  };
}

test('record the core', async () => {
  // All of it must fall into one minute, for the counts, and no code may expire.
  await setTimeout(60_000 - (Date.now() % 60_000));
  const minute = Math.floor(now() / 60);
  const earlier = new Set([...(await itemsOf(bank)), ...(await itemsOf(external))].map(({ pk }) => pk.S));
  const [user, client, busy] = [await newUser(), await newClient(byCertificate), await newClient(byCertificate)];
  await newClient(clients.publicClient);
  for (let count = 0; count < 11; count++) await busy.post('/introspect', { token: 'any' });
  const made = {
    ...(await grantsOf(client, user)),
    ...(await oneTimeValues(user)),
    ...(await consents()),
    signIns: await signInsOf(client, user),
  };
  expect(Math.floor(now() / 60)).toBe(minute);
  save(bank, {
    certificate: client.keys.cert,
    client: (await bank.admin('GET', `/clients?client_id=${client.id}`)).body,
    busyClient: busy.id,
    user,
    ...made,
    items: [...(await itemsOf(bank)), ...(await itemsOf(external))].filter(({ pk }) => !earlier.has(pk.S)),
  });
}, 180_000);
