// Who learns which name for the customer: OpenID Connect Core 8.

import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { fapi2, newClient, newStranger, readWrite } from '../../../support/client.ts';
import { expectRefusal } from '../../../support/expectations.ts';
import { accepted } from '../../../support/registrant.ts';

const pairwise = { subject_type: 'pairwise' };
const resourceServer = await newStranger({ resource_server: true, grant_types: [], redirect_uris: [] });
const [customer, neighbour] = [await bank.newCustomer(), await bank.newCustomer()];
const elsewhere = 'https://elsewhere.example/callback';

const userinfoOf = (client, token) =>
  accepted(client.call(token, { url: bank.metadata.mtls_endpoint_aliases.userinfo_endpoint }));

/** The `sub` of the ID token in the authorization response. */
async function subAt(client, who, redirect_uri = client.metadata.redirect_uris[0]) {
  const { parameters } = await client.approveAt(await client.byValueUrl({ redirect_uri }), who);
  return (await client.claimsOf(parameters.id_token)).sub;
}

describe('introspection', () => {
  test.each(['public', 'pairwise'])(
    'gives a %s client no sub without openid, and a resource server one',
    async (subject_type) => {
      const client = await newClient({ ...fapi2, subject_type });
      const { access_token, refresh_token } = await client.tokens(customer, { scope: 'accounts' });
      for (const token of [access_token, refresh_token]) {
        const { active, sub } = await client.introspect(token);
        expect([active, sub]).toEqual([true, undefined]);
      }
      expect((await resourceServer.introspect(access_token)).sub).toBe(customer.subject);
    },
  );

  test('gives no sub once the bank has taken openid from the client', async () => {
    const client = await newClient();
    const { access_token } = await client.tokens(customer);
    await client.register({ scope: 'accounts' });
    const { active, sub } = await client.introspect(access_token);
    expect([active, sub]).toEqual([true, undefined]);
  });
});

describe('a client with pairwise subjects', async () => {
  const client = await newClient(pairwise);
  const { parameters } = await client.approveAt(await client.byValueUrl(), customer);
  const tokens = await accepted(client.redeem(parameters.code));
  const { sub } = await client.claimsOf(parameters.id_token);

  test("gets one pseudonym in both ID tokens, userinfo and introspection, and never the bank's id", async () => {
    expect(bank.metadata.subject_types_supported).toContain('pairwise');
    expect(sub).toMatch(/^[\w-]{43}$/);
    const refreshed = await accepted(client.refresh(tokens.refresh_token));
    for (const told of [
      await client.claimsOf(tokens.id_token),
      await userinfoOf(client, tokens.access_token),
      await userinfoOf(client, refreshed.access_token),
      await client.introspect(tokens.access_token),
      await client.introspect(tokens.refresh_token),
    ]) {
      expect(told.sub).toBe(sub);
      expect(JSON.stringify(told)).not.toContain(customer.subject);
    }
  });

  test("leaves the bank's resource servers, protected handlers and operators with the bank's id", async () => {
    expect((await resourceServer.introspect(tokens.access_token)).sub).toBe(customer.subject);
    // The demo bank names an account after the subject that `protect` gives it.
    expect((await accepted(client.call(tokens.access_token))).accounts[0].id).toBe(`${customer.subject}-EUR`);
    const { grants } = await accepted(bank.admin('GET', `/grants?grant_id=${tokens.access_token.split('.')[1]}`));
    expect(grants).toMatchObject([{ subject: customer.subject, pairwise_subject: sub }]);
  });

  test('shares its pseudonyms with the clients of its host, and with no others', async () => {
    const at = (uri) => newClient({ ...pairwise, redirect_uris: [uri] });
    expect(await subAt(client, customer)).toBe(sub);
    expect(await subAt(await at('https://CLIENT.example:8443/other'), customer)).toBe(sub);
    const others = [await subAt(client, neighbour), await subAt(await at(elsewhere), customer)];
    expect(new Set([sub, ...others]).size).toBe(3);
  });

  test('gets one pseudonym from several first authorizations at once', async () => {
    const newcomer = await bank.newCustomer();
    expect(new Set(await Promise.all([1, 2, 3].map(() => subAt(client, newcomer)))).size).toBe(1);
  });

  test.each([
    ['moves to another host', { redirect_uris: [elsewhere] }],
    ['is given public subjects', { subject_type: 'public' }],
  ])('keeps the sub of a grant when it %s', async (_name, changes) => {
    const moving = await newClient(pairwise);
    const { refresh_token } = await moving.tokens(customer);
    await moving.register(changes);
    const { access_token } = await accepted(moving.refresh(refresh_token));
    expect((await userinfoOf(moving, access_token)).sub).toBe(sub);
    expect(await subAt(moving, customer, changes.redirect_uris?.[0])).not.toBe(sub);
  });
});

describe('a pairwise client that names its customer', async () => {
  const client = await newClient({ ...readWrite, ...pairwise });
  const { id_token } = await client.tokens(customer);
  const naming = (value) => ({ claims: { id_token: { sub: { value } } } });
  const { sub } = await client.claimsOf(id_token);

  async function postedUrl(changes) {
    const init = {
      method: 'POST',
      headers: { 'content-type': 'application/jws' },
      body: await client.requestObject(changes),
    };
    const { request_uri } = await accepted(bank.send(bank.metadata.request_object_endpoint, init));
    return client.authorizeUrl({ request_uri });
  }

  async function expectTurnedAway(url, who) {
    expectRefusal(await client.approveAt(await url, who), 'access_denied', /not the one that the request named/);
  }

  describe.each([
    ['par', (changes) => client.pushedUrl(changes)],
    ['authorize', (changes) => client.byValueUrl(changes)],
    ['request-object', postedUrl],
  ])('at %s', (_endpoint, urlFor) => {
    test.each([
      ['id_token_hint', { id_token_hint: id_token }],
      ['claims', naming(sub)],
    ])('by the pseudonym in %s gets that customer', async (_name, changes) => {
      const { parameters } = await client.approveAt(await urlFor(changes), customer);
      expect((await client.claimsOf(parameters.id_token)).sub).toBe(sub);
    });
  });

  test('gets no other customer', () => expectTurnedAway(client.pushedUrl({ id_token_hint: id_token }), neighbour));

  test("by an ID token from before it was pairwise, which has the bank's id, gets nobody", async () => {
    const changed = await newClient();
    const id_token_hint = (await changed.tokens(customer)).id_token;
    await changed.register(pairwise);
    await expectTurnedAway(changed.pushedUrl({ id_token_hint }), customer);
  });

  test.each([
    ["the bank's id", () => customer.subject],
    [
      "another sector's pseudonym",
      async () => subAt(await newClient({ ...pairwise, redirect_uris: [elsewhere] }), customer),
    ],
    ['a guess', randomUUID],
  ])('by %s gets nobody, and learns that only after the sign-in', async (_name, value) => {
    await expectTurnedAway(client.pushedUrl(naming(await value())), customer);
  });
});
