import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { itemKinds } from '../../shared/tenant/permissions.ts';
import { bank } from '../support/bank.ts';
import { Client } from '../support/client.ts';
import { kindsIn, readFixture, serve } from './fixture.ts';

const stored = readFixture('format-1-trust');
const { pairwise, suspended, blocked, listed, withClient, erased, registrant } = stored;
const { send, admin } = await serve(stored);

const post = (name, { client_id, cert }, form) =>
  send(name, { apiId: 'mtls', method: 'POST', cert, form: { client_id, ...form } });
const userinfo = ({ cert, access_token }) =>
  send('userinfo', { apiId: 'mtls', cert, headers: { authorization: `Bearer ${access_token}` } });
const refusalOf = async (client) =>
  (await post('token', client, { grant_type: 'client_credentials' })).body.error_description;
const grantsOf = async (query) => (await admin('admin-grants', { query })).body.grants;

test('the fixtures have every kind of item between them', () => {
  const kinds = ['format-1', 'format-1-trust', 'format-1-answers'].flatMap((name) => kindsIn(readFixture(name)));
  expect([...new Set(kinds)].sort()).toEqual(itemKinds);
});

test.each([
  ['a suspension', suspended, /disabled/],
  ['a blocked key', blocked, /has a key that is blocked/],
  ['a revocation list', listed, /has been revoked by its CA/],
])('%s still stops its client and its token', async (_name, client, refusal) => {
  expect(await refusalOf(client)).toMatch(refusal);
  expect((await userinfo(client)).body.error_description).toMatch(/unknown, expired or revoked/);
});

test('a revocation by client still ends its grants and its own token, and lists them', async () => {
  for (const token of [withClient.access_token, withClient.refresh_token, withClient.own]) {
    expect((await post('introspection', withClient, { token })).body).toEqual({ active: false });
  }
  expect(await grantsOf(`client_id=${withClient.client_id}`)).toMatchObject([{ status: 'revoked' }]);
});

test('an erased grant stays erased', async () => {
  expect((await userinfo(erased)).status).toBe(401);
  expect(await grantsOf(`client_id=${erased.client_id}`)).toEqual([]);
});

test('a narrowed token has no details, and the others have theirs', async () => {
  const detailsOf = async (token) => (await post('introspection', pairwise, { token })).body.authorization_details;
  expect(await detailsOf(pairwise.narrowed)).toEqual([]);
  expect(await detailsOf(pairwise.access_token)).toMatchObject([{ iban: pairwise.iban }]);
});

test('a client that registered itself is still pinned to its root', async () => {
  expect(await refusalOf(registrant)).toBeUndefined();
  expect(await refusalOf({ ...registrant, cert: registrant.foreign })).toMatch(/another root CA/);
});

test('a pseudonym is still that of its customer: in its grant, as a hint, and in a new grant', async () => {
  const { sub, subject, client_id } = pairwise;
  expect((await userinfo(pairwise)).body.sub).toBe(sub);

  // The fixture has no private key, so the client first gets one that this test has.
  const { body: metadata } = await admin('admin-clients', { query: `client_id=${client_id}` });
  const json = (body) => ({
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  await admin('admin-clients', json({ ...metadata, jwks: bank.clients[0].metadata.jwks }));
  const client = new Client(stored.settings, metadata, bank.clients[0]);
  const parameters = client.parameters({ claims: { id_token: { sub: { value: sub } } } });
  const times = { nbf: stored.time, exp: stored.time + 60 };
  const request = await client.sign({ ...parameters, ...times, iss: client_id, aud: stored.settings.issuer });
  const started = await send('authorize', { query: `${new URLSearchParams({ client_id, request })}` });
  const query = `id=${new URL(started.headers.location).searchParams.get('interaction')}`;
  const { body: interaction } = await admin('admin-interactions', { query });
  expect(interaction.subject).toBe(subject);

  const approval = {
    approved: true,
    subject,
    acr: interaction.acr.required,
    auth_time: stored.time,
    scopes: ['openid'],
  };
  const { resume_url } = (await admin('admin-interactions', { query, ...json(approval) })).body;
  const cookies = started.cookies.map((each) => each.split(';')[0]);
  const { location } = (await send('resume', { query: new URL(resume_url).search.slice(1), cookies })).headers;
  expect(decodeJwt(new URLSearchParams(new URL(location).hash.slice(1)).get('id_token')).sub).toBe(sub);
});
