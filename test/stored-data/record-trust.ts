// Has this version write stops, revocation lists, pins and pseudonyms, and saves them with what it takes to use each.

import { afterAll, expect, test } from 'vitest';
import { toTokens } from '../support/flow.ts';
import { holderOf, reading, take } from '../support/list-reading.ts';
import { startProxied } from '../support/proxied.ts';
import { issue, newAuthority, startListServer } from '../support/revocation-lists.ts';
import { cachingTenant, newPerson, paymentFlow, Registrant } from '../support/stopping.ts';
import { itemsOf, save } from './recording.ts';

const lists = await startListServer();
afterAll(lists.close);
const [ca, otherCa] = [newAuthority(), newAuthority()];
const list = lists.listOf(ca);
const bank = await startProxied({ ...cachingTenant, ...reading([ca, otherCa], [list]) });
const admin = bank.adminClient;

async function newGrant(changes) {
  const [certificate, person] = [issue({ issuer: ca }), newPerson()];
  const client = await holderOf(bank, certificate, { authorization_details_types: ['payment'], ...changes });
  const flow = await paymentFlow(bank, client, person).take(...toTokens, 'call');
  const { access_token, refresh_token } = flow;
  const saved = { client_id: client.id, cert: certificate.cert, access_token, refresh_token, ...person };
  return { certificate, client, flow, saved };
}

async function newRegistrant() {
  const metadata = {
    token_endpoint_auth_method: 'tls_client_auth',
    tls_client_auth_subject_dn: 'CN=Acme Pay',
    client_name: 'Its own name',
  };
  const [own, foreign] = [ca, otherCa].map((issuer) => issue({ issuer }));
  const { id } = await new Registrant(
    bank,
    { ...bank.clients[0], cert: own.cert, key: own.key },
    metadata,
  ).registered();
  return { client_id: id, cert: own.cert, foreign: foreign.cert };
}

test('record trust', async () => {
  const earlier = new Set((await itemsOf(bank)).map(({ pk }) => pk.S).filter((pk) => /^(client|origin)#/.test(pk)));
  const grants = { pairwise: await newGrant({ subject_type: 'pairwise' }) };
  for (const name of ['suspended', 'blocked', 'listed', 'withClient', 'erased']) grants[name] = await newGrant();
  const { pairwise, suspended, blocked, listed, withClient, erased } = grants;
  const narrowed = await pairwise.client.refresh(pairwise.flow.refresh_token, { authorization_details: '[]' });
  const { sub } = await pairwise.client.introspect(pairwise.flow.access_token);
  Object.assign(pairwise.saved, { sub, narrowed: narrowed.body.access_token });
  withClient.saved.own = (await withClient.client.clientCredentials()).body.access_token;
  const registrant = await newRegistrant();

  await admin.disableClient(suspended.client.id);
  await admin.blockCertificate(blocked.certificate.cert);
  await take(bank, list.revoke(listed.certificate));
  expect(await admin.revokeGrants({ client_id: withClient.client.id })).toHaveLength(1);
  expect(await admin.eraseCustomer(erased.saved.subject)).toHaveLength(1);
  save(bank, {
    ...Object.fromEntries(Object.entries(grants).map(([name, { saved }]) => [name, saved])),
    registrant,
    items: (await itemsOf(bank)).filter(({ pk }) => !earlier.has(pk.S)),
  });
});
