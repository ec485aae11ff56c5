// A directory that admitted a client by listing its certificate can take that back.

import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { certificate, hours } from '../../../support/certificates.ts';
import { baseline, publicClient, readWrite } from '../../../support/client.ts';
import { newDpopKey } from '../../../support/dpop.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';
import { bankWith, sharedSettings } from '../../../support/other-settings.ts';
import {
  accepted,
  clientOf,
  manage,
  ownSubject,
  setByBank,
  stated,
  statement,
  storeAsReleased,
  update,
} from '../../../support/registrant.ts';
import { startSite } from '../../../support/site.ts';

const site = await startSite();
// It keeps no key set, so that no test has to wait for a withdrawal.
const at = await bankWith({ lifetimes: { ...sharedSettings.lifetimes, fetchedKeys: 0 } });
const [own] = bank.clients;
const renewed = await certificate({ subject: ownSubject });
const signingKeys = own.metadata.jwks.keys.filter(({ x5c }) => !x5c);
const listing = (...identities) => ({ keys: [...signingKeys, ...identities.map(certificateJwk)] });
const unnamed = { tls_client_auth_subject_dn: undefined };
const byName = { token_endpoint_auth_method: 'tls_client_auth' };

const expectUnlisted = (response) =>
  expectError(response, 401, 'invalid_client', /not the x5c of any key in the key set that the client's directory/);

async function listed(changes, claims = unnamed) {
  const jwks_uri = site.publish(listing(own));
  const information = await accepted(stated({ ...claims, jwks_uri }, changes, { at }));
  const list = (...identities) => site.publish(listing(...identities), jwks_uri);
  return { information, client: clientOf(information, { at }), list };
}

test.each([
  ['tls_client_auth', byName],
  ['private_key_jwt', {}],
  ['client_secret_jwt', { ...baseline, token_endpoint_auth_method: 'client_secret_jwt' }],
])('a %s client can present only a certificate that its directory lists today', async (_name, changes) => {
  const { client, list } = await listed(changes);
  await accepted(client.clientCredentials());
  expectUnlisted(await client.clientCredentials({}, { identity: renewed }));
  list(renewed);
  expectUnlisted(await client.clientCredentials());
  await accepted(client.clientCredentials({}, { identity: renewed }));
});

test('a client with a secret, which presents no certificate, works until its directory lists no usable one', async () => {
  const { client, list } = await listed({ ...baseline, token_endpoint_auth_method: 'client_secret_jwt' });
  await accepted(client.clientCredentials({}, { identity: undefined }));
  list(await certificate({ notBefore: hours(-2), notAfter: hours(-1) }));
  const response = await client.clientCredentials({}, { identity: undefined });
  expectError(response, 401, 'invalid_client', /no longer lists any certificate/);
});

test('a public client redeems codes until its directory lists no certificate', async () => {
  const { client, list } = await listed(publicClient);
  const customer = await bank.newCustomer();
  const redeem = async () =>
    client.redeem(await client.code(customer, { scope: 'accounts' }), {}, { identity: undefined });
  await accepted(redeem());
  list();
  expectError(await redeem(), 401, 'invalid_client', /no longer lists any certificate/);
});

test("a client that its directory has withdrawn gets no token in the browser's response either", async () => {
  const response_type = 'code id_token token';
  const changes = { ...publicClient, ...readWrite, response_types: [response_type] };
  const request = { response_type, dpop_jkt: (await newDpopKey()).jkt };
  const [kept, withdrawn] = [await listed(changes), await listed(changes)];
  withdrawn.list();
  const { parameters } = await kept.client.approveAt(await kept.client.byValueUrl(request), await bank.newCustomer());
  expect(parameters.token_type).toBe('DPoP');
  const refusal = await withdrawn.client.refusalAt(withdrawn.client.byValueUrl(request));
  expectRefusal(refusal, 'unauthorized_client', /no longer lists any certificate/);
});

test("a client that its directory has withdrawn gets no ID token in the browser's response", async () => {
  const response_type = 'code id_token';
  const changes = { ...readWrite, response_types: [response_type] };
  const [kept, withdrawn] = [await listed(changes), await listed(changes)];
  withdrawn.list();
  const url = await kept.client.byValueUrl({ response_type });
  expect((await kept.client.approveAt(url, await bank.newCustomer())).parameters).toHaveProperty('id_token');
  const refusal = await withdrawn.client.refusalAt(withdrawn.client.byValueUrl({ response_type }));
  expectRefusal(refusal, 'unauthorized_client', /no longer lists any certificate/);
});

test('a withdrawn certificate can neither read, delete nor update the registration', async () => {
  const { information, list } = await listed(byName);
  list(renewed);
  for (const method of ['GET', 'DELETE']) expectUnlisted(await manage(information, method, { at }));
  const ownKeys = { jwks_uri: undefined, jwks: listing(own) };
  expectError(await update(information, ownKeys, { at }), 400, 'unapproved_software_statement', /does not belong/);
  await accepted(manage(information, 'GET', { at, identity: renewed }));
});

test('a key set inside the statement holds until a newer statement lists another certificate', async () => {
  const claims = { ...unnamed, software_id: randomUUID() };
  const information = await accepted(stated({ ...claims, jwks: listing(own) }, byName));
  const client = clientOf(information);
  expectUnlisted(await client.clientCredentials({}, { identity: renewed }));
  const software_statement = await statement({ ...claims, jwks: listing(renewed) });
  await accepted(update(information, { software_statement }, { identity: renewed }));
  await accepted(client.clientCredentials({}, { identity: renewed }));
  expectUnlisted(await client.clientCredentials());
});

test('a client that its statement names needs no listing', async () => {
  const { client, list } = await listed(byName, {});
  list();
  await accepted(client.clientCredentials());
});

describe.each([
  ['this version', () => {}],
  ['version 0.1.0', storeAsReleased],
])('for a registration that %s stored', (_name, store) => {
  test("the listing holds, also after the bank's edit", async () => {
    const { information, client, list } = await listed(byName);
    await store(information);
    await accepted(client.clientCredentials());
    list(renewed);
    expectUnlisted(await client.clientCredentials());
    await setByBank(information, { scope: 'accounts' });
    expectUnlisted(await client.clientCredentials());
  });

  test.each([
    ['jwks_uri', (keySet) => site.publish(keySet)],
    ['jwks', (keySet) => keySet],
  ])("it ends where the bank has put a %s of its own in place of the directory's", async (member, given) => {
    const information = await accepted(stated({ ...unnamed, [member]: given(listing(own)) }, byName));
    await setByBank(information, { [member]: given(listing()) });
    await store(information);
    await accepted(clientOf(information).clientCredentials());
  });
});
