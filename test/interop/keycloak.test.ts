// A real Keycloak as the upstream provider, with the manual's `login` and the example realm.

import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { currentOtp, newUser } from '../../local/demo/users.ts';
import { newClient } from '../support/client.ts';
import { expectErrorPage, expectRefusal } from '../support/expectations.ts';
import { readJson } from '../support/files.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { root } from '../support/processes.ts';
import { clientSecret, secretArn } from '../support/provider.ts';
import { startTenant } from '../support/tenants.ts';
import { keycloakOrigin, startKeycloak } from './keycloak-server.ts';
import { Visit } from './keycloak-visit.ts';

const manual = readPage('keycloak.md');
const recipe = blocksOf(manual).find(({ language }) => language === 'json').code;
const login = JSON.parse(recipe.replace('https://id.bank.example', keycloakOrigin));
const realm = readJson(root, 'examples/keycloak-realm.json');

// Keycloak takes each one-time code once, so every test that types one has a customer of its own.
const [ada, ben, cleo, dev, eva, withoutCode] = ['ada', 'ben', 'cleo', 'dev', 'eva', 'finn'].map((name) => ({
  ...newUser(name),
  id: randomUUID(),
}));

function accountOf(customer) {
  const { id, username, password, totpSecret } = customer;
  const otp = {
    type: 'otp',
    secretData: JSON.stringify({ value: totpSecret }),
    credentialData: '{"subType":"totp","digits":6,"period":30,"algorithm":"HmacSHA1","secretEncoding":"BASE32"}',
  };
  const credentials = [{ type: 'password', value: password }, ...(customer === withoutCode ? [] : [otp])];
  const profile = { firstName: username, lastName: 'Example', email: `${username}@customer.example` };
  return { id, username, enabled: true, ...profile, credentials };
}

/** It also asks for consent, since Keycloak's sign-in pages have no button that cancels. */
const secretClientFor = ({ issuer }) => ({
  clientId: 'with-secret',
  secret: clientSecret,
  redirectUris: [`${issuer}/upstream/callback`],
  consentRequired: true,
});

const bank = await startTenant({ login, claims: { name: 'See your name', email: 'See your e-mail' }, sandbox: false });
const clientAuthentication = { method: 'client_secret_basic', secretArn };
const secretBank = await startTenant(
  { login: { ...login, clientId: 'with-secret', clientAuthentication, pushRequests: false } },
  { readLoginSecret: () => clientSecret },
);
const [client, secretClient] = await Promise.all([newClient({}, { bank }), newClient({}, { bank: secretBank })]);
const [loa2, loa3] = bank.metadata.acr_values_supported;

async function signInOnce() {
  const visit = await new Visit(client).begin();
  await visit.typePassword(ada);
  await visit.approve();
}

let keycloak: Awaited<ReturnType<typeof startKeycloak>>;

beforeAll(async () => {
  const users = [ada, ben, cleo, dev, eva, withoutCode].map(accountOf);
  const clients = [...realm.clients, secretClientFor(secretBank)];
  keycloak = await startKeycloak({ ...realm, users, clients }, { TENANT_ISSUER: bank.issuer });
  // On a busy machine, a new JVM's first answers can take longer than the 3 seconds that the server waits.
  await vi.waitFor(signInOnce, { timeout: 120_000, interval: 1000 });
});
afterAll(() => Promise.all([keycloak, bank, secretBank].map((each) => each?.stop())));

const payment = { scope: 'openid payments' };

test('it is the version that the manual names, and keeps to itself', () => {
  const { stdout } = keycloak.output;
  expect(manual).toContain(/Keycloak [\d.]+(?= on JVM)/.exec(stdout)[0]);
  expect(/Listening on: (.*)/.exec(stdout)[1]).toBe(keycloakOrigin);
  expect(stdout).not.toMatch(/dbus|jgroups/i);
});

describe('with private_key_jwt and PAR', () => {
  test("a password gives LoA 2, and Keycloak's subject and claims", async () => {
    const visit = await new Visit(client).begin({ claims: { id_token: { name: null, email: null } } });
    expect([...new URL(visit.upstreamUrl).searchParams.keys()]).toEqual(['client_id', 'request_uri']);
    await visit.typePassword(ada);
    expect(visit.page.html).toContain('signed in as <bdi>ada</bdi>');
    const { idToken, access_token } = await visit.approve();
    expect(idToken).toMatchObject({ sub: ada.id, acr: loa2, name: 'ada Example', email: 'ada@customer.example' });
    expect((await client.call(access_token)).status).toBe(200);
  });

  test('a scope that needs LoA 3 steps up a session, with the right one-time code only', async () => {
    const visit = await new Visit(client).begin();
    await visit.typePassword(ben);
    expect((await visit.approve()).idToken.acr).toBe(loa2);

    await visit.begin(payment);
    await visit.typePassword(ben);
    await visit.typeCode(currentOtp(newUser('someone else')));
    expect(visit.page.html).toContain('Invalid authenticator code');
    await visit.typeCode(currentOtp(ben));
    expect(await visit.approve()).toMatchObject({ ...payment, idToken: { sub: ben.id, acr: loa3 } });
  });

  test('an essential acr of LoA 3 asks for the one-time code', async () => {
    const visit = await new Visit(client).begin({ claims: { id_token: { acr: { essential: true, values: [loa3] } } } });
    await visit.typePassword(cleo);
    await visit.typeCode(currentOtp(cleo));
    expect((await visit.approve()).idToken).toMatchObject({ sub: cleo.id, acr: loa3 });
  });

  test('a preferred acr of LoA 3 gives LoA 2, since Keycloak aims for the lowest of acr_values', async () => {
    const visit = await new Visit(client).begin({ acr_values: loa3 });
    await visit.typePassword(ada);
    expect((await visit.approve()).idToken.acr).toBe(loa2);
  });

  test('a session at Keycloak spares neither factor, and lends its level to no later sign-in', async () => {
    const visit = await new Visit(client).begin(payment);
    await visit.typePassword(dev);
    await visit.typeCode(currentOtp(dev));
    expect((await visit.approve()).idToken.acr).toBe(loa3);

    await visit.begin(payment);
    expect(visit.page.html, 'Keycloak knows the customer').toContain('Please re-authenticate');
    await visit.typePassword(dev);
    expect(visit.page.html).toContain('name="otp"');

    await visit.begin();
    await visit.typePassword(dev);
    expect((await visit.approve()).idToken.acr).toBe(loa2);
  });

  test('a customer without an authenticator is refused LoA 3, and can go back to the client', async () => {
    const visit = await new Visit(client).begin(payment);
    await visit.typePassword(withoutCode);
    expectErrorPage(visit.page, 'unmet_authentication_requirements', /level of assurance 3/, 403);
    expectRefusal(await client.responseIn(await visit.atBank.press(visit.page, 'cancel')), 'access_denied', /refused/);
  });
});

describe('with a client secret and no PAR', () => {
  test('both factors give LoA 3', async () => {
    const visit = await new Visit(secretClient).begin(payment);
    expect(new URL(visit.upstreamUrl).searchParams.get('acr_values')).toBe('gold');
    await visit.typePassword(eva);
    await visit.typeCode(currentOtp(eva));
    await visit.submit({ accept: 'Yes' });
    expect((await visit.approve()).idToken).toMatchObject({ sub: eva.id, acr: loa3 });
  });

  test('a customer who lowers acr_values in the address is refused', async () => {
    const visit = await new Visit(secretClient).begin(payment, (url) => url.replace('=gold', '=silver'));
    await visit.typePassword(ben);
    await visit.submit({ accept: 'Yes' });
    expectErrorPage(visit.page, 'unmet_authentication_requirements', /level of assurance 3/, 403);
  });

  test('a customer who declines at Keycloak goes back to the client with access_denied', async () => {
    const visit = await new Visit(secretClient).begin();
    await visit.typePassword(ada);
    await visit.submit({ cancel: 'No' });
    expectRefusal(await secretClient.responseIn(visit.page), 'access_denied', /did not sign in/);
  });
});
