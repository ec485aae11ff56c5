import { randomUUID } from 'node:crypto';
import { AdminError } from 'fapi-serverless/admin';
import { afterAll, describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { now, sha256 } from '../../../support/bank.ts';
import { certificate } from '../../../support/certificates.ts';
import { runCli } from '../../../support/cli.ts';
import { baseline, Client, newClient, readWrite, redirectUri } from '../../../support/client.ts';
import { expectError, expectErrorPage, expectRefusal } from '../../../support/expectations.ts';
import { exampleTenant } from '../../../support/files.ts';
import { startWithLoginApp } from '../../../support/login-app.ts';
import { accepted, requested } from '../../../support/registrant.ts';

const profiles = ['fapi1-advanced', 'fapi1-baseline', 'fapi1-read-write-2017'];
const { scopes } = exampleTenant();
const bank = await startWithLoginApp({
  profiles,
  scopes: {
    ...scopes,
    accounts: { ...scopes.accounts, profiles },
    'consent:*': { description: 'Use the consent', loa: 2 },
    'payment:*': { description: 'Make the payment', loa: 3 },
  },
  claims: { email: 'See your e-mail address', name: 'See your name', national_id: 'See your national id' },
  authorizationDetails: {
    payment: { description: 'Make this payment', loa: 3 },
    statement: { description: 'See this statement', loa: 2, profiles, fields: { Month: '{month}' } },
  },
  registration: { scopes: ['accounts'] },
});
afterAll(bank.stop);
const admin = bank.adminClient;
const metadata = {
  client_name: 'Acme <Pay>',
  policy_uri: 'https://client.example/privacy',
  scope: 'openid accounts payments consent:* payment:*',
  authorization_details_types: ['payment', 'statement'],
};
const client = await newClient(metadata, { bank });
const [loa2, loa3] = bank.metadata.acr_values_supported;

const approval = (changes) => ({
  subject: 'customer-1',
  acr: loa2,
  amr: ['pwd'],
  auth_time: now(),
  scopes: ['openid', 'accounts'],
  ...changes,
});

async function begin(changes, by = client) {
  const browser = bank.newBrowser();
  const { location } = await browser.open(await by.pushedUrl(changes));
  const resume = async (url) => by.responseIn(await browser.open(url));
  return { browser, location, resume, id: new URL(location).searchParams.get('interaction') };
}

async function granted(changes, decided) {
  const { id, resume } = await begin(changes);
  const { parameters } = await resume(await admin.approve(id, approval(decided)));
  const { body } = await client.redeem(parameters.code);
  return { ...body, front: await client.claimsOf(parameters.id_token), back: await client.claimsOf(body.id_token) };
}

async function expectRejected(call, status, message) {
  const error = await call.then(
    () => 'accepted',
    (failure) => failure,
  );
  expect(error).toBeInstanceOf(AdminError);
  expect([error.status, error.message]).toEqual([status, expect.stringMatching(message)]);
}

describe("the manual's login app", () => {
  async function open(changes) {
    const visit = await begin(changes);
    return { ...visit, page: await visit.browser.open(visit.location) };
  }

  test('shows the request as text, signs the customer in, and the client gets their accounts', async () => {
    const { browser, page, resume } = await open({ scope: 'openid accounts consent:1' });
    expect(page.html).toContain('Acme &#60;Pay&#62; (client.example)');
    expect((await browser.press(page, 'approve', { username: 'carol', password: 'wrong' })).html).toContain('is wrong');
    const { location } = await browser.press(page, 'approve', { username: 'carol', password: 'demo' });
    const { access_token, scope } = (await client.redeem((await resume(location)).parameters.code)).body;
    expect(scope).toBe('openid accounts');
    expect((await client.call(access_token)).body.accounts[0].id).toBe('customer-42-EUR');
    expect((await browser.open(page.url)).status).toBe(404);
  });

  test('passes a refusal on, and refuses what a password is not enough for', async () => {
    const refusing = await open();
    expectRefusal(
      await refusing.resume((await refusing.browser.press(refusing.page, 'deny')).location),
      'access_denied',
      /at the bank/,
    );
    const paying = await open({ scope: 'openid payments' });
    expectRefusal(await paying.resume(paying.page.location), 'access_denied', /only read access/);
  });
});

test("the login app is told that a name is the client's own claim, and the manual's app says so", async () => {
  const { initial_access_token } = await accepted(bank.admin('POST', '/initial-access-tokens'));
  const information = await accepted(
    bank.send(bank.metadata.registration_endpoint, {
      method: 'POST',
      identity: await certificate({ subject: [{ O: ['Smith & Sons'] }] }),
      headers: { 'content-type': 'application/json', authorization: `Bearer ${initial_access_token}` },
      body: JSON.stringify(requested({ client_name: 'Example Bank', scope: 'openid accounts' })),
    }),
  );
  const { id, browser, location } = await begin({}, new Client(bank, information, bank.clients[0]));
  expect((await admin.getInteraction(id)).client).toMatchObject({
    client_name: 'Example Bank',
    client_name_source: 'client',
    organisation: 'Smith & Sons',
  });
  expect((await browser.open(location)).html).toContain('The app chose that name. It is run by Smith &#38; Sons.');
  expect((await browser.open((await begin()).location)).html).not.toContain('chose that name');
});

test("the login app knows a pairwise client's customer by the bank's id, and never by a guess at it", async () => {
  const pairwise = await newClient({ subject_type: 'pairwise' }, { bank });
  const subject = randomUUID();
  const first = await begin({}, pairwise);
  const { id_token } = (await first.resume(await admin.approve(first.id, approval({ subject })))).parameters;
  expect((await pairwise.claimsOf(id_token)).sub).not.toBe(subject);

  const hinted = await begin({ id_token_hint: id_token }, pairwise);
  expect((await admin.getInteraction(hinted.id)).subject).toBe(subject);
  const guessed = await begin({ claims: { id_token: { sub: { value: subject } } } }, pairwise);
  const named = (await admin.getInteraction(guessed.id)).subject;
  expect(named).toBe('unknown customer');
  await expectRejected(admin.approve(guessed.id, approval({ subject: named })), 400, /^subject: .*without spaces/);
});

test('the browser goes to the login app with nothing but an id', async () => {
  const { location, id } = await begin({ state: 's'.repeat(1000), login_hint: 'carol' });
  expect(location).toBe(`${bank.loginUrl}&interaction=${id}`);
  expect(id).toMatch(/^[\w-]{43}$/);
});

test('an interaction shows all that the client asked for, and never a decision or a secret', async () => {
  const claims = {
    id_token: { openbanking_intent_id: { value: 'i-1', essential: true }, sub: { value: 'customer-1' } },
    userinfo: { email: null },
    other: [1],
  };
  const authorization_details = [{ type: 'statement', month: '2026-01', pages: [1, 2] }];
  const { id } = await begin({
    scope: 'openid accounts consent:c-1',
    claims,
    authorization_details,
    acr_values: `unknown ${loa3}`,
    login_hint: '<carol>',
    ui_locales: 'pt-BR <b> en',
  });
  const expected = {
    id,
    status: 'pending',
    started_at: expect.closeTo(now(), -2),
    expires_at: expect.closeTo(now() + 900, -2),
    client: {
      client_id: client.id,
      client_name: 'Acme <Pay>',
      client_name_source: 'bank',
      fapi_profile: 'fapi1-advanced',
      policy_uri: metadata.policy_uri,
    },
    redirect_uri: redirectUri,
    scopes: [
      { name: 'openid', description: 'Recognise you as our customer', acr: loa2 },
      { name: 'accounts', description: scopes.accounts.description, acr: loa2 },
      { name: 'consent:c-1', description: 'Use the consent', acr: loa2 },
    ],
    claims,
    customer_claims: [{ name: 'email', description: 'See your e-mail address' }],
    authorization_details,
    described_details: [
      {
        type: 'statement',
        description: 'See this statement',
        fields: [{ label: 'Month', value: '2026-01' }],
        others: [{ path: 'pages', value: '1\n2' }],
      },
    ],
    acr: { required: loa2, wanted: loa3, values: ['unknown', loa3] },
    subject: 'customer-1',
    login_hint: '<carol>',
    ui_locales: ['pt-BR', 'en'],
    renewable_for: 90 * 86_400,
  };
  expect(await admin.getInteraction(id)).toEqual(expected);
  await admin.approve(id, approval({ authorization_details }));
  expect(await admin.getInteraction(id)).toEqual({ ...expected, status: 'decided' });
});

test('an unknown, expired or finished interaction is not found, nor one whose client has gone', async () => {
  const [expired, finished] = [await begin(), await begin()];
  await bank.age(`interaction#${sha256(expired.id)}`, 900);
  await client.redeem((await finished.resume(await admin.approve(finished.id, approval()))).parameters.code);
  for (const id of ['a b+c', expired.id, finished.id]) {
    await expectRejected(admin.getInteraction(id), 404, /unknown, expired or finished/);
    await expectRejected(admin.approve(id, approval()), 404, /unknown, expired or finished/);
  }
  const leaving = await newClient({}, { bank });
  const { location } = await bank.newBrowser().open(await leaving.byValueUrl());
  await leaving.remove();
  await expectRejected(
    admin.getInteraction(new URL(location).searchParams.get('interaction')),
    404,
    /removed or disabled/,
  );
});

test('a forwarded login link gives a code to neither browser', async () => {
  const { browser, id } = await begin();
  const decision = approval();
  const resumeUrl = await admin.approve(id, decision);
  expectErrorPage(await browser.open(`${bank.issuer}/resume?id=${id}`), 'invalid_request', /not the link/);
  expectErrorPage(await bank.newBrowser().open(resumeUrl), 'invalid_request', /another browser/);
  expectErrorPage(await browser.open(resumeUrl), 'invalid_request', /already finished/);
  await expectRejected(admin.approve(id, decision), 404, /finished/);
});

test('a decision can be repeated, in any order of its members, and not changed', async () => {
  const { id, resume } = await begin();
  const decision = approval({ introspection: { a: 1, b: 2 } });
  const first = await admin.approve(id, decision);
  await expectRejected(admin.approve(id, { ...decision, subject: 'customer-2' }), 409, /already been decided/);
  await expectRejected(admin.refuse(id), 409, /already been decided/);
  const second = await admin.approve(id, {
    ...decision,
    scopes: ['accounts', 'openid'],
    introspection: { b: 2, a: 1 },
  });
  const { code, id_token } = (await resume(second)).parameters;
  expect((await client.claimsOf(id_token)).sub).toBe('customer-1');
  expect((await resume(first)).parameters.code).toBe(code);
});

test("a second click reaches the app after the browser has resumed, and the first one's times stand", async () => {
  const { id, resume } = await begin();
  const [auth_time, expires_at] = [now(), now() + 3600];
  const { code } = (await resume(await admin.approve(id, approval({ auth_time, expires_at })))).parameters;
  expect((await admin.getInteraction(id)).status).toBe('decided');
  for (const other of [undefined, expires_at - 61, expires_at + 61]) {
    await expectRejected(admin.approve(id, approval({ expires_at: other })), 409, /already been decided/);
  }
  const again = await admin.approve(id, approval({ auth_time: auth_time + 2, expires_at: expires_at + 2 }));
  const { parameters } = await resume(again);
  expect([parameters.code, (await client.claimsOf(parameters.id_token)).auth_time]).toEqual([code, auth_time]);
  expect((await client.introspect((await client.redeem(code)).body.refresh_token)).exp).toBe(expires_at);
});

test('a refusal reaches the client with its error, also inside a JARM response', async () => {
  const { id, resume } = await begin({ response_type: 'code', response_mode: 'jwt' });
  await expectRejected(admin.refuse(id, { error: 'consent_ok' }), 400, /^error: must be/);
  await expectRejected(admin.refuse(id, { error_description: 'Nö' }), 400, /printable ASCII/);
  const refusal = { error: 'invalid_request', error_description: 'The intent is unknown' };
  await admin.refuse(id, refusal);
  expect(await resume(await admin.refuse(id, refusal))).toMatchObject({
    mode: 'query.jwt',
    parameters: { ...refusal, state: 'the-state' },
  });
});

describe('an approval', async () => {
  const { id, resume } = await begin({ scope: 'openid accounts payments payment:p-1' });
  const deep = JSON.parse(`${'{"a":'.repeat(17)}1${'}'.repeat(17)}`);

  test.each([
    [
      'a level too low for a scope',
      { scopes: ['openid', 'payments'] },
      /^acr: this access needs a sign-in at level of assurance 3/,
    ],
    ['a level too low for a scope with a prefix', { scopes: ['openid', 'payment:p-1'] }, /level of assurance 3/],
    ['an unknown acr', { acr: 'gold' }, /^acr: must be urn/],
    ['a scope that was not requested', { scopes: ['openid', 'consent:c-1'] }, /did not ask for 'consent:c-1'/],
    ['no openid', { scopes: ['accounts'] }, /must keep openid/],
    ['no scope', { scopes: [] }, /must grant something/],
    ['no scopes member', { scopes: undefined }, /^scopes: is required/],
    ['an old sign-in', { auth_time: now() - 300 }, /^auth_time: must lie between/],
    ['a time in milliseconds', { auth_time: Date.now() }, /^auth_time: must lie between/],
    ['an end in the past', { expires_at: now() - 1 }, /^expires_at: must lie ahead/],
    ["an end past the tenant's limit", { expires_at: now() + 91 * 86_400 }, /^expires_at: must lie ahead by at most/],
    ['an empty subject', { subject: '' }, /^subject: must be 1 to 255/],
    ['details that were not requested', { authorization_details: [{ type: 'statement' }] }, /did not ask for the type/],
    ['an undeclared claim', { claims: { cpf: '1' } }, /^claims.cpf: is not among/],
    ['a protocol claim', { id_token_claims: { nonce: 'x' } }, /^id_token_claims: nonce is a claim that the server/],
    ['a personal claim for the browser', { id_token_claims: { email: 'x' } }, /email is personal/],
    ['a cnf for introspection', { introspection: { cnf: {} } }, /^introspection: cnf is a member/],
    ['a list in place of an object', { introspection: [] }, /^introspection: must be an object/],
    ['too much JSON', { introspection: { a: 'x'.repeat(17_000) } }, /at most 16384 bytes/],
    ['too deep JSON', { id_token_claims: deep }, /nested at most 16 deep/],
    ['a misspelt member', { expires: now() }, /^expires: is not a key/],
  ])('with %s is refused', (_name, changes, problem) =>
    expectRejected(admin.approve(id, approval(changes)), 400, problem),
  );

  test('can follow those refusals, and grant less than was asked for, at the level of that', async () => {
    const { parameters } = await resume(await admin.approve(id, approval()));
    expect((await client.redeem(parameters.code)).body.scope).toBe('openid accounts');
  });

  test.each([
    ['an essential acr', { acr: { essential: true, value: loa3 } }, /level of assurance 3/],
    ['the customer whom the client named', { sub: { value: 'customer-2' } }, /^subject: the client will accept only/],
  ])('is held to %s', async (_name, id_token, problem) => {
    await expectRejected(admin.approve((await begin({ claims: { id_token } })).id, approval()), 400, problem);
  });
});

test('a UK intent id comes back in both ID tokens and in introspection, and personal claims only where they may', async () => {
  const added = { openbanking_intent_id: randomUUID() };
  const claims = {
    id_token: { openbanking_intent_id: { value: added.openbanking_intent_id, essential: true }, email: null },
  };
  const personal = { email: 'carol@customer.example', name: 'Carol' };
  const decided = {
    consent_id: added.openbanking_intent_id,
    id_token_claims: added,
    introspection: { ...added, accounts: [1, 2] },
    claims: personal,
  };
  const { front, back, access_token, refresh_token } = await granted({ claims }, decided);
  expect(front).toMatchObject(added);
  expect(back).toMatchObject({ ...added, email: personal.email, amr: ['pwd'] });
  expect([front.email, back.name]).toEqual([undefined, undefined]);
  for (const token of [access_token, (await client.refresh(refresh_token)).body.access_token]) {
    expect(await client.introspect(token)).toMatchObject({
      ...decided.introspection,
      active: true,
      consent_id: decided.consent_id,
    });
  }
});

test("a decision's own resource_checks is shown in introspection, but never in place of the server's", async () => {
  const resource_checks = { algorithms: ['none'], certificate_stop: 'is ours', key_blocked: true };
  const { access_token: token } = await granted({}, { introspection: { resource_checks } });
  const service = await newClient({ ...metadata, resource_server: true }, { bank });
  for (const each of [client, service]) expect((await each.introspect(token)).resource_checks).toEqual(resource_checks);
  const { body } = await service.post('/introspect', { token, resource_checks: 'true' });
  expect(body.resource_checks).toEqual({ algorithms: ['PS256', 'ES256'], key_blocked: false });
});

describe('a scope with a prefix', () => {
  test("carries a Brazilian consent's id through tokens and refreshes", async () => {
    const scope = `consent:urn:bank:${randomUUID()}`;
    const tokens = await granted({ scope: `openid ${scope}` }, { scopes: ['openid', scope] });
    expect(tokens.scope).toBe(`openid ${scope}`);
    expect((await client.refresh(tokens.refresh_token, { scope })).body.scope).toBe(scope);
    expectError(
      await client.refresh(tokens.refresh_token, { scope: 'consent:other' }),
      400,
      'invalid_scope',
      /not part of this grant/,
    );
  });

  test.each([
    ['consent:', /not a scope that this server offers/],
    ['consent:*', /put a value in place/],
    ['consent:"x"', /not a scope that this server offers/],
    [`consent:${'x'.repeat(257)}`, /not a scope that this server offers/],
  ])('case %# is no such scope', async (scope, description) => {
    expectError(await client.push({ scope: `openid ${scope}` }), 400, 'invalid_scope', description);
  });

  test('needs the registration, and a customer', async () => {
    const other = await newClient({}, { bank });
    expectError(await other.push({ scope: 'openid consent:1' }), 400, 'invalid_scope', /not registered/);
    for (const scope of ['consent:1', 'openid accounts consent:1'])
      expectError(await client.clientCredentials({ scope }), 400, 'invalid_scope', /'consent:1' needs a customer/);
    expect((await client.clientCredentials()).body.scope).toBe('accounts payments');
  });
});

describe('authorization details', () => {
  const payment = { type: 'payment', amount: '12.50' };

  test('are decided in so many words, at their level, and reach the token response and introspection', async () => {
    const request = { authorization_details: [payment, { type: 'statement' }] };
    const { id } = await begin(request);
    expect((await admin.getInteraction(id)).acr.required).toBe(loa3);
    await expectRejected(admin.approve(id, approval()), 400, /give those that the customer approved/);
    await expectRejected(
      admin.approve(id, approval({ authorization_details: [payment] })),
      400,
      /level of assurance 3/,
    );
    const authorization_details = [{ ...payment, debtor: 'account-1' }];
    const tokens = await granted(request, { acr: loa3, authorization_details });
    expect(tokens.authorization_details).toEqual(authorization_details);
    expect(await client.introspect(tokens.access_token)).toMatchObject({ authorization_details });
    const narrowed = await client.refresh(tokens.refresh_token, { authorization_details: JSON.stringify([payment]) });
    expectError(narrowed, 400, 'invalid_authorization_details', /must equal one of/);
    expect(bank.metadata.authorization_details_types_supported).toEqual(['payment', 'statement']);
  });

  test.each([[[{ type: 'loan' }]], [[]], [payment], [[payment, null]], [[{ type: 'constructor' }]]])(
    '%j are refused',
    async (authorization_details) => {
      expectError(
        await client.push({ authorization_details }),
        400,
        'invalid_authorization_details',
        /whose type is payment or statement/,
      );
    },
  );

  test('of a type that the profile lacks are refused, as is too much of them or of claims', async () => {
    const plain = await newClient({ ...baseline, authorization_details_types: ['statement'] }, { bank });
    const refusal = await plain.refusalAt(plain.plainUrl({ authorization_details: JSON.stringify([payment]) }));
    expectRefusal(refusal, 'invalid_authorization_details', /whose type is statement$/);
    const large = { ...payment, note: 'x'.repeat(17_000) };
    expectError(
      await client.push({ authorization_details: [large] }),
      400,
      'invalid_authorization_details',
      /at most 16384/,
    );
    expectError(await client.push({ claims: large }), 400, 'invalid_request', /at most 16384/);
  });
});

describe('the end that a decision sets', () => {
  test('bounds every token', async () => {
    const expires_at = now() + 100;
    const { access_token, refresh_token } = await granted({}, { expires_at });
    for (const token of [access_token, refresh_token]) expect((await client.introspect(token)).exp).toBe(expires_at);
  });

  test('gives no code once it has passed, and no tokens for a code', async () => {
    const late = await begin();
    const resumeUrl = await admin.approve(late.id, approval({ expires_at: now() + 100 }));
    const item = await bank.item(`interaction#${sha256(late.id)}`);
    await bank.putItem({
      ...item,
      decision: { S: JSON.stringify({ ...JSON.parse(item.decision.S), expires_at: now() }) },
    });
    for (const _ of ['once', 'again']) expectRefusal(await late.resume(resumeUrl), 'access_denied', /revoked or ended/);

    const { id, resume } = await begin();
    const { code } = (await resume(await admin.approve(id, approval({ expires_at: now() + 20 })))).parameters;
    await bank.age(`grant#${code.split('.')[1]}`, 20);
    expectError(await client.redeem(code), 400, 'invalid_grant', /consent has ended/);
  });
});

describe('a consent id', () => {
  test('lists and revokes its own grants, and then admits no more', async () => {
    const consent_id = `urn:bank:${randomUUID()}&x=+`;
    const [first, second] = [
      await granted({}, { consent_id }),
      await granted({}, { consent_id, subject: 'customer-2' }),
    ];
    const other = await granted({}, { consent_id: randomUUID() });
    const grants = await admin.listGrants({ consent_id });
    expect(grants).toMatchObject(Array(2).fill({ consent_id, status: 'active' }));
    const ids = grants.map(({ grant_id }) => grant_id).sort();
    for (const _ of ['once', 'again']) expect((await admin.revokeGrants({ consent_id })).sort()).toEqual(ids);
    const statuses = await Promise.all(
      [first, second, other].map(async ({ access_token }) => (await client.call(access_token)).status),
    );
    expect(statuses).toEqual([401, 401, 200]);
    await expectRejected(admin.approve((await begin()).id, approval({ consent_id })), 409, /^consent_id: was revoked/);
  });

  test('that is revoked between the decision and the resume gives no code, and no live grant', async () => {
    const consent_id = randomUUID();
    const { id, resume } = await begin();
    const resumeUrl = await admin.approve(id, approval({ consent_id }));
    expect(await admin.revokeGrants({ consent_id })).toEqual([]);
    expectRefusal(await resume(resumeUrl), 'access_denied', /revoked or ended/);
    expect(await admin.listGrants({ consent_id })).toMatchObject([{ status: 'revoked' }]);
  });

  test('that is revoked while customers resume leaves no code that works', async () => {
    const consent_id = randomUUID();
    const visits = await Promise.all([begin(), begin(), begin(), begin()]);
    const urls = await Promise.all(visits.map(({ id }) => admin.approve(id, approval({ consent_id }))));
    const resumed = visits.map(({ resume }, index) => resume(urls[index]));
    await Promise.race(resumed);
    await admin.revokeGrants({ consent_id });
    const codes = (await Promise.all(resumed)).flatMap(({ parameters }) => parameters.code ?? []);
    expect(codes.length).toBeGreaterThan(0);
    for (const code of codes) expectError(await client.redeem(code), 400, 'invalid_grant', /revoked/);
  });
});

describe('the limits of a decision', () => {
  test.each([
    ['a consent id that could never be revoked', { consent_id: 'a b' }, /^consent_id: must be 1 to 255/],
    ['an amr with a space', { amr: ['a b'] }, /^amr.0: must be 1 to 255/],
    ['too many amr', { amr: Array(21).fill('pwd') }, /at most 20 entries/],
    ['an auth_time as text', { auth_time: String(now()) }, /^auth_time: must be a whole number/],
    ['an end that is a date', { expires_at: '2030-01-01' }, /^expires_at: must be a whole number/],
    ['details that are no list', { authorization_details: {} }, /must be an array of objects/],
    ['too many details', { authorization_details: [{ type: 'statement', a: 'x'.repeat(17_000) }] }, /at most 16384/],
    ['details of another type', { acr: loa3, authorization_details: [{ type: 'payment' }] }, /the type 'payment'/],
  ])('an approval with %s is refused', async (_name, changes, problem) => {
    const authorization_details = [{ type: 'statement' }];
    const { id } = await begin({ authorization_details });
    await expectRejected(admin.approve(id, approval({ authorization_details, ...changes })), 400, problem);
  });

  test.each([
    ['id_token_claims', 'iss sub aud exp nbf iat jti azp nonce auth_time acr amr at_hash c_hash s_hash cnf sid'],
    [
      'id_token_claims',
      'name given_name family_name national_id middle_name nickname preferred_username profile picture website email gender birthdate phone_number address',
    ],
    [
      'introspection',
      'active scope client_id token_type exp iat nbf sub aud iss jti cnf acr amr auth_time authorization_details consent_id grant_id',
    ],
  ])('%s may hold none of %s', async (member, names) => {
    const { id } = await begin();
    for (const name of names.split(' '))
      await expectRejected(admin.approve(id, approval({ [member]: { [name]: 'x' } })), 400, `^${member}: ${name} is`);
  });

  test.each([
    ['a quote', { error_description: 'a "b"' }, /printable ASCII/],
    ['a long text', { error_description: 'x'.repeat(401) }, /up to 400/],
    ['a misspelt member', { description: 'x' }, /^description: is not a key/],
  ])('a refusal with %s is refused', async (_name, refusal, problem) =>
    expectRejected(admin.refuse((await begin()).id, refusal), 400, problem),
  );

  test('a requested offline_access gives a refresh token only if it is granted', async () => {
    const request = { scope: 'openid accounts offline_access' };
    expect(await granted(request)).not.toHaveProperty('refresh_token');
    expect(await granted(request, { scopes: request.scope.split(' ') })).toHaveProperty('refresh_token');
  });

  test('offline_access alone is no approval', async () => {
    const { id } = await begin({ scope: 'accounts offline_access', response_type: 'code', response_mode: 'jwt' });
    await expectRejected(admin.approve(id, approval({ scopes: ['offline_access'] })), 400, /must grant something/);
  });

  test('an approval must keep one of the details that stood in for a scope', async () => {
    const authorization_details = [{ type: 'statement' }];
    const { id } = await begin({
      scope: undefined,
      authorization_details,
      response_type: 'code',
      response_mode: 'jwt',
    });
    const empty = approval({ scopes: [], authorization_details: [] });
    await expectRejected(admin.approve(id, empty), 400, /must grant something/);
  });

  test('an unknown type of details is refused beside a known one', async () => {
    const response = await client.push({ authorization_details: [{ type: 'payment' }, { type: 'loan' }] });
    expectError(response, 400, 'invalid_authorization_details', /whose type is/);
  });

  test('a name without a * is no prefix', async () => {
    for (const scope of ['accounts2', 'accountX'])
      expectError(await client.push({ scope }), 400, 'invalid_scope', /not a scope/);
  });

  test('a decision cannot lengthen a grant that is not renewable', async () => {
    const once = await newClient({ grant_types: ['authorization_code'] }, { bank });
    const { id, resume } = await begin({}, once);
    const subject = randomUUID();
    await resume(await admin.approve(id, approval({ subject, expires_at: now() + 86_400 })));
    const [{ created_at, expires_at }] = await admin.listGrants({ subject });
    expect(expires_at - created_at).toBe(360);
  });

  test('details do not cross the browser beside a token', async () => {
    const [own] = bank.clients;
    const response_type = 'code id_token token';
    const jwks = { keys: [...own.metadata.jwks.keys, certificateJwk(own)] };
    const by = await newClient(
      {
        ...readWrite,
        scope: 'openid accounts',
        response_types: [response_type],
        jwks,
        authorization_details_types: ['statement'],
      },
      { bank },
    );
    const authorization_details = [{ type: 'statement' }];
    const { id, resume } = await begin({ response_type, authorization_details }, by);
    const { parameters } = await resume(await admin.approve(id, approval({ authorization_details })));
    expect(parameters).toHaveProperty('access_token');
    expect(parameters).not.toHaveProperty('authorization_details');
  });

  test('a claim that the client did not ask for is not stored', async () => {
    const { id } = await begin();
    await admin.approve(id, approval({ claims: { name: 'Carol' } }));
    expect((await bank.item(`interaction#${sha256(id)}`)).decision.S).not.toContain('Carol');
  });

  test('a grant is listed for as long as it lasts', async () => {
    const consent_id = randomUUID();
    await granted({}, { consent_id });
    const [{ grant_id, subject, expires_at }] = await admin.listGrants({ consent_id });
    for (const pk of [`customer#${sha256(subject)}`, `consent#${sha256(consent_id)}`])
      expect(Number((await bank.item(pk, grant_id)).ttl.N)).toBe(expires_at + 86_400);
  });

  test('a withdrawal never expires', async () => {
    const consent_id = randomUUID();
    await admin.revokeGrants({ consent_id });
    expect(Object.keys(await bank.item(`withdrawn#${sha256(consent_id)}`, 'consent'))).not.toContain('ttl');
  });
});

test('the tenant has none of our pages and no users, and its log has no resume secret', async () => {
  for (const path of ['/sign-in', '/consent', '/connected-apps'])
    expect((await bank.send(bank.issuer + path)).status).toBe(404);
  expect((await runCli('users', 'add', 'carol', '--local', bank.directory)).stderr).toMatch(
    /does not use the builtin sign-in/,
  );
  await admin.approve((await begin()).id, approval());
  await bank.expectLogged('admin-interactions', {
    approved: true,
    client_id: client.id,
    caller: expect.stringMatching(/^arn:/),
  });
  expect(bank.log('admin-interactions')).not.toContain('secret=');
});
