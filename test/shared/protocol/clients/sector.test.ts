// How a client comes to be in a sector: OpenID Connect Core 8.1, and Dynamic Client Registration 5.

import { describe, expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { clientMetadata, newClient, redirectUri } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted, initialToken, invited, register, requested, stated, update } from '../../../support/registrant.ts';
import { startSite } from '../../../support/site.ts';

const site = await startSite();
const second = 'https://second.example/callback';
const redirect_uris = [redirectUri, second];
const inSector = (document, changes) => ({
  subject_type: 'pairwise',
  redirect_uris,
  sector_identifier_uri: site.publish(document),
  ...changes,
});

describe.each([
  ['registration', invited],
  ['an update', async (changes) => update(await accepted(invited()), changes)],
  ['the admin API', (changes) => bank.admin('PUT', '/clients', clientMetadata(changes))],
])('%s', (_name, send) => {
  test('takes redirect URIs on several hosts where the sector lists them all', async () => {
    const changes = inSector([...redirect_uris, 'https://third.example/']);
    await accepted(send(changes));
    expect(site.visitsTo(changes.sector_identifier_uri)).toBe(1);
  });

  test.each([
    [
      'several hosts and no sector',
      () => inSector([], { sector_identifier_uri: undefined }),
      /is required for pairwise/,
    ],
    [
      'a sector that lacks a redirect URI',
      () => inSector([redirectUri, `${second}/`]),
      /does not list the redirect URI https:..second/,
    ],
    [
      'a document that is no array',
      () => inSector(JSON.stringify(redirect_uris.join())),
      /did not answer with a JSON array/,
    ],
    ['a document that is no JSON', () => inSector(`<p>${redirect_uris}</p>`), /did not answer with a JSON array/],
    ['a missing document', () => inSector(undefined), /404/],
    [
      "a redirect, by which another's host could be made to vouch",
      () => inSector((response) => response.writeHead(302, { location: site.publish(redirect_uris) }).end()),
      /302/,
    ],
  ])('refuses %s', async (_name, changes, description) => {
    const { status, body } = await send(changes());
    expect([status, body.error]).toEqual([400, 'invalid_client_metadata']);
    expect(body.error_description).toMatch(/^sector_identifier_uri: /);
    expect(body.error_description).toMatch(description);
  });
});

test('the host of sector_identifier_uri is the sector, whichever host the customer returns to', async () => {
  const customer = await bank.newCustomer();
  async function subAt(changes, redirect_uri) {
    const client = await newClient(changes);
    const { parameters } = await client.approveAt(await client.byValueUrl({ redirect_uri }), customer);
    return (await client.claimsOf(parameters.id_token)).sub;
  }
  const sub = await subAt(inSector(redirect_uris), redirectUri);
  expect(await subAt(inSector([second], { redirect_uris: [second] }), second)).toBe(sub);
  expect(await subAt({ subject_type: 'pairwise' }, redirectUri)).not.toBe(sub);
});

test("a client cannot join another's sector, and then add a redirect URI of its own", async () => {
  const information = await accepted(invited(inSector([redirectUri], { redirect_uris: [redirectUri] })));
  expectError(await update(information, { redirect_uris }), 400, 'invalid_client_metadata', /does not list/);
});

test('a refused sector does not cost the initial access token', async () => {
  const token = await initialToken();
  expectError(await register(requested(inSector([])), { token }), 400, 'invalid_client_metadata', /does not list/);
  await accepted(register(requested(inSector(redirect_uris)), { token }));
});

test('nothing is fetched for whoever has merely seen a statement, nor for public subjects', async () => {
  const changes = inSector(redirect_uris);
  const identity = bank.clients[1];
  expectError(await stated({}, changes, { identity }), 400, 'unapproved_software_statement', /does not belong/);
  await accepted(stated({}, { ...changes, subject_type: 'public' }));
  expect(site.visitsTo(changes.sector_identifier_uri)).toBe(0);
});

test('a client cannot keep the bank from limiting it by taking its document down', async () => {
  const changes = inSector(redirect_uris);
  const client = await newClient(changes);
  site.publish(undefined, changes.sector_identifier_uri);
  await client.register({ scope: 'openid' });
  await client.register({ redirect_uris: [second] });
  const moved = { ...client.metadata, redirect_uris: ['https://third.example/'] };
  expect((await bank.admin('PUT', '/clients', moved)).body.error_description).toMatch(/^sector_identifier_uri: .*404/);
});

test.each([
  ['moves a client to another sector', () => inSector(redirect_uris), () => inSector([])],
  ['makes a client pairwise', () => inSector([], { subject_type: 'public' }), () => ({ subject_type: 'pairwise' })],
])('a put that %s needs the word of that sector, also in a dry run', async (_name, before, changes) => {
  const changed = { ...(await newClient(before())).metadata, ...changes() };
  for (const path of ['/clients?dry_run=true', '/clients']) {
    expect((await bank.admin('PUT', path, changed)).body.error_description).toMatch(/does not list the redirect URI/);
  }
});
