import { randomBytes } from 'node:crypto';
import { adminClient } from 'fapi-serverless/admin';
import { describe, expect, test, vi } from 'vitest';
import { bank, now, sha256 } from '../../../support/bank.ts';
import { newClient, redirectUri, signIn } from '../../../support/client.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';

const admin = bank.adminClient;
const client = await newClient({ client_name: 'Acme' });
const grantIdOf = (token) => token.split('.')[1];
const statusOf = async (token) => (await admin.listGrants({ grant_id: grantIdOf(token) }))[0].status;

test("a customer's grants say who, what, since when and until when, under the name that the customer saw", async () => {
  const customer = await bank.newCustomer({ name: 'Zoë' });
  const renamed = await newClient({ client_name: 'Before' });
  const { access_token } = await renamed.tokens(customer, { claims: { userinfo: { name: null } } });
  await renamed.register({ client_name: 'After' });
  expect(await admin.listGrants({ subject: customer.subject })).toEqual([
    {
      grant_id: grantIdOf(access_token),
      status: 'active',
      subject: customer.subject,
      client_id: renamed.id,
      client_name: 'Before',
      client_name_source: 'bank',
      redirect_uri: redirectUri,
      scopes: [
        { name: 'openid', description: 'Recognise you as our customer' },
        { name: 'accounts', description: 'See your accounts and their balances' },
      ],
      customer_claims: [{ name: 'name', description: 'See your name' }],
      acr: bank.metadata.acr_values_supported[0],
      renewable: true,
      created_at: expect.closeTo(now(), -2),
      expires_at: expect.closeTo(now() + 90 * 86_400, -2),
    },
  ]);
});

test("revoking by customer ends their tokens and unredeemed codes, and nobody else's", async () => {
  const [customer, other] = [await bank.newCustomer(), await bank.newCustomer()];
  const [tokens, code, kept] = [await client.tokens(customer), await client.code(customer), await client.tokens(other)];
  const revoked = await admin.revokeGrants({ subject: customer.subject });
  expect(revoked.sort()).toEqual([tokens.access_token, code].map(grantIdOf).sort());
  expect((await client.call(tokens.access_token)).status).toBe(401);
  expectError(await client.refresh(tokens.refresh_token), 400, 'invalid_grant', /revoked/);
  expectError(await client.redeem(code), 400, 'invalid_grant', /revoked/);
  expect((await client.call(kept.access_token)).status).toBe(200);
  await bank.expectLogged('admin-grants', { revoked, caller: expect.stringMatching(/^arn:/) });
});

test('revoking by customer also stops a sign-in that was held open, and not a new one', async () => {
  const [customer, browser] = [await bank.newCustomer(), bank.newBrowser()];
  const consent = await signIn(browser, await browser.open(await client.byValueUrl()), customer);
  await admin.revokeGrants({ subject: customer.subject });
  expectRefusal(await client.responseIn(await browser.press(consent, 'approve')), 'access_denied', /revoked or ended/);
  expect((await client.call((await client.tokens(customer)).access_token)).status).toBe(200);
});

test('revoking by customer stops a sign-in that was stored without its exact start', async () => {
  const [customer, browser] = [await bank.newCustomer(), bank.newBrowser()];
  const consent = await signIn(browser, await browser.open(await client.byValueUrl()), customer);
  const pk = `interaction#${sha256(new URL(consent.url).searchParams.get('id'))}`;
  await bank.rewrite(pk, (name, value) => (name === 'exact_start' ? undefined : value));
  await admin.revokeGrants({ subject: customer.subject });
  expectRefusal(await client.responseIn(await browser.press(consent, 'approve')), 'access_denied', /revoked or ended/);
});

test('a resume that loses its request_uri to another tab leaves no live grant', async () => {
  const [customer, browser, url] = [await bank.newCustomer(), bank.newBrowser(), await client.pushedUrl()];
  const losing = await signIn(browser, await browser.open(url), customer);
  const { code } = (await client.approveAt(url, customer)).parameters;
  await browser.open((await browser.press(losing, 'approve')).url);
  expect((await admin.listGrants({ subject: customer.subject })).map(({ status }) => status).sort()).toEqual([
    'active',
    'revoked',
  ]);
  await bank.expectLogged('resume', { grant_id: grantIdOf(code) });
});

test("revoking by grant id ends that grant alone, and with a subject only that customer's", async () => {
  const customer = await bank.newCustomer();
  const [first, second] = [await client.tokens(customer), await client.tokens(customer)];
  const grant_id = grantIdOf(first.access_token);
  for (const selector of [{ grant_id, subject: 'someone-else' }, { grant_id: 'a'.repeat(22) }]) {
    await expect(admin.revokeGrants(selector)).rejects.toMatchObject({ status: 404, code: 'not_found' });
  }
  expect(await statusOf(first.access_token)).toBe('active');
  for (const selector of [{ grant_id, subject: customer.subject }, { grant_id }])
    expect(await admin.revokeGrants(selector)).toEqual([grant_id]);
  expect([await statusOf(first.access_token), await statusOf(second.access_token)]).toEqual(['revoked', 'active']);
});

test('a grant has ended once its time is over, its code was left unused, or its client is gone', async () => {
  const customer = await bank.newCustomer();
  const [old, unused] = [(await client.tokens(customer)).access_token, await client.code(customer)];
  await bank.age(`grant#${grantIdOf(old)}`, 3600);
  await bank.age(`grant#${grantIdOf(unused)}`, 61);
  expect([await statusOf(old), await statusOf(unused)]).toEqual(['active', 'active']);
  await bank.age(`grant#${grantIdOf(old)}`, 90 * 86_400);
  await bank.age(`grant#${grantIdOf(unused)}`, 300);
  expect([await statusOf(old), await statusOf(unused)]).toEqual(['ended', 'ended']);

  const leaving = await newClient();
  const { access_token } = await leaving.tokens(customer);
  await leaving.register({ disabled: true });
  expect(await statusOf(access_token), 'it can be enabled again').toBe('active');
  await leaving.remove();
  await leaving.register();
  expect(await statusOf(access_token)).toBe('ended');
});

test('more grants than fit a page are all listed, newest first, and all revoked', async () => {
  const customer = await bank.newCustomer();
  const { subject } = customer;
  const original = grantIdOf((await client.tokens(customer)).access_token);
  const [grant, listing] = [
    await bank.item(`grant#${original}`),
    await bank.item(`customer#${sha256(subject)}`, original),
  ];
  const copies = Array.from({ length: 101 }, () => randomBytes(16).toString('base64url'));
  await Promise.all(
    copies.map(async (id, index) => {
      const data = JSON.stringify({ ...JSON.parse(grant.data.S), id, created_at: now() - 1000 * (index + 1) });
      // The last has gone with its TTL, and is only listed.
      if (index < 100) await bank.putItem({ ...grant, pk: { S: `grant#${id}` }, data: { S: data } });
      await bank.putItem({ ...listing, sk: { S: id } });
    }),
  );
  expect(await admin.revokeGrants({ subject })).toHaveLength(101);
  const grants = await admin.listGrants({ subject });
  expect(grants.map(({ grant_id, status }) => [grant_id, status])).toEqual(
    [original, ...copies.slice(0, 100)].map((id) => [id, 'revoked']),
  );
});

test.each([
  ['', /^Give subject, consent_id, client_id or grant_id/],
  ['subject=a&consent_id=b', /^Give subject/],
  ['grant_id=a&consent_id=b', /^Give subject/],
  ['subject=a&grant_id=', /^grant_id must match/],
  ['subject=a&grantid=b', /may hold only/],
  ['subject=a&subject=b', /repeated/],
])('the selector "%s" revokes nothing', async (query, description) => {
  const { status, body } = await bank.admin('DELETE', `/grants?${query}`);
  expect([status, body.error_description]).toEqual([400, expect.stringMatching(description)]);
});

test.each([
  ['subject=a&after=x', /^after must match/],
  ['subject=a&constructor=x', /may hold only/],
])('the query "%s" lists nothing', async (query, description) => {
  const { status, body } = await bank.admin('GET', `/grants?${query}`);
  expect([status, body.error_description]).toEqual([400, expect.stringMatching(description)]);
});

describe('the admin client', () => {
  const subject = 'nobody';

  test('never widens a selector whose grant id is missing', async () => {
    await expect(admin.revokeGrants({ grant_id: undefined, subject })).rejects.toThrow('grant_id must be a string');
  });

  test('tries again after a lost reply and a 503, but only twice, and not after a refusal', async () => {
    async function attempts(...faults) {
      let count = 0;
      const fetch = async (url, init) =>
        count < faults.length ? faults[count++]() : ++count && bank.fetchWith()(url, init);
      const result = await adminClient({ ...bank.access, fetch })
        .listGrants({ subject })
        .catch(({ status }) => status);
      return [count, result];
    }
    const answer = (status) => () => Response.json({}, { status });
    expect(await attempts(() => Promise.reject(new TypeError('fetch failed')), answer(503))).toEqual([3, []]);
    expect(await attempts(answer(429), answer(500), answer(503))).toEqual([3, 503]);
    expect(await attempts(answer(409))).toEqual([1, 409]);
    expect(await attempts(answer(302))).toEqual([1, 302]);
    expect(await attempts(() => new Response('<html>'))).toEqual([1, 200]);
  });

  test('says what to check when the gateway refuses its signature', async () => {
    const credentials = async () => ({ ...bank.access.credentials, secretAccessKey: 'wrong' });
    const stranger = adminClient({ ...bank.access, credentials, fetch: bank.fetchWith() });
    await expect(stranger.listGrants({ subject })).rejects.toThrow(/^Forbidden; check the credentials/);
  });

  test("signs for its URL's Region, with a session token, and takes only an https URL", async () => {
    const sent = [];
    const fetch = async (_url, { headers }) => sent.push(new Headers(headers)) && Response.json({ grants: [] });
    const credentials = { accessKeyId: 'a', secretAccessKey: 'b', sessionToken: 'c' };
    await adminClient({ url: 'https://abc.execute-api.sa-east-1.example/', credentials, fetch }).listGrants({
      subject,
    });
    expect([sent[0].get('authorization'), sent[0].get('x-amz-security-token')]).toEqual([
      expect.stringContaining('/sa-east-1/execute-api/'),
      'c',
    ]);
    for (const url of [undefined, 'http://localhost', 'https://localhost/prod'])
      expect(() => adminClient({ url })).toThrow(/AdminUrl/);
  });
});

test('the admin client takes no other answer than 200 for a revocation, and asks for credentials once', async () => {
  const fetch = async () => new Response(null, { status: 204 });
  await expect(adminClient({ ...bank.access, fetch }).revokeGrants({ subject: 'a' })).rejects.toMatchObject({
    status: 204,
  });
  const credentials = vi.fn(() => Promise.reject(new Error('There are none')));
  await expect(adminClient({ ...bank.access, fetch, credentials }).revokeGrants({ subject: 'a' })).rejects.toThrow(
    'There are none',
  );
  expect(credentials).toHaveBeenCalledOnce();
});
