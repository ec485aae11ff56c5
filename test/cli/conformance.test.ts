import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { generateEcKeys, issueCertificate } from '../../local/certificates.ts';
import { bank as demo } from '../support/bank.ts';
import { certificate, hours } from '../support/certificates.ts';
import { cliJson, runCli } from '../support/cli.ts';
import { newClient } from '../support/client.ts';
import { savedForms, scratchFile } from '../support/files.ts';
import { spawnCliWith } from '../support/processes.ts';
import { startSite } from '../support/site.ts';
import { followSteps, suiteClient } from '../support/suite.ts';
import { startFrom, startTenant } from '../support/tenants.ts';

const suite = 'https://www.certification.openid.net';
const profiles = ['fapi1-advanced', 'fapi2'];

async function setUp(bank, ...args) {
  const { code, value, failure } = await cliJson('conformance', ...args, '--local', bank.directory);
  expect({ code, failure }).toEqual({ code: 0 });
  return value;
}

/** As a bank runs it: with no access to the stack's CA. */
function runDeployed({ access, directory }, ...args) {
  const env = {
    NODE_EXTRA_CA_CERTS: join(directory, 'ca.pem'),
    AWS_ACCESS_KEY_ID: access.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: access.credentials.secretAccessKey,
  };
  return spawnCliWith(env, 'conformance', ...args, '--admin-url', access.url, '--region', access.region);
}

async function refusalOf({ directory }, ...args) {
  const { code, stdout, stderr } = await runCli('conformance', ...args, '--local', directory);
  expect(stdout).toBe('');
  expect(stderr, 'a stack trace').not.toMatch(/^\s+at /m);
  // The command's help follows a wrong command line.
  return { code, message: stderr.split('\n\nfapi-serverless ')[0] };
}

/** One module's happy flow. The second client has the redirect URI with a query. */
async function flow(bank, configuration, { suffix = '', way = 'pushedUrl', at = suite, ...changes } = {}) {
  const client = await suiteClient(bank, configuration, suffix);
  const redirect_uri = `${at}/test/a/${configuration.alias}/callback${suffix && '?dummy1=lorem&dummy2=ipsum'}`;
  const { scope } = configuration[`client${suffix}`];
  const url = await client[way]({ redirect_uri, scope, ...changes });
  const { page, done } = await followSteps(bank, configuration.browser[0], url);
  expect(done).toEqual(['Sign in', 'Press approve', 'Return to the suite']);
  const { status, body } = await client.redeem((await client.responseIn(page)).parameters.code, { redirect_uri });
  expect(status, JSON.stringify(body)).toBe(200);
  const resource = await client.call(body.access_token, { url: configuration.resource.resourceUrl });
  expect(resource.status).toBe(200);
  return { client, tokens: body, resource: resource.body };
}

const fileOf = ({ cert, key }) => scratchFile(cert + key);
const otherKey = async (changes) => certificate({ keys: await generateEcKeys(), ...changes });
const given = async (first, second) => ['--cert', fileOf(await first), '--cert2', fileOf(await second)];
const clientsOf = async (bank) => (await bank.admin('GET', '/clients')).body.clients;

function customerIn({ browser }) {
  const [[, , , username], [, , , password]] = browser[0].tasks.find(({ task }) => task === 'Sign in').commands;
  return { username, password };
}

describe('the printed configuration', async () => {
  const { code, stdout, stderr } = await runCli('conformance', 'fapi1-advanced', '--local', demo.directory);
  const configuration = JSON.parse(stdout);
  const redirect_uri = `${suite}/test/a/${configuration.alias}/callback`;
  const client = await suiteClient(demo, configuration);

  test('stands alone on standard output, and the advice names the plan and what the suite will warn of', () => {
    const title =
      'fapi1-advanced-final-test-plan[fapi_profile=plain_fapi][client_auth_type=private_key_jwt]' +
      '[fapi_auth_request_method=by_value][fapi_response_mode=plain_response]';
    expect(code).toBe(0);
    expect(configuration).toMatchObject({
      alias: `localhost-${new URL(demo.issuer).port}-fapi1-advanced-private_key_jwt-by_value-plain_response`,
      description: title,
      server: { discoveryUrl: `${demo.issuer}/.well-known/openid-configuration` },
      resource: { resourceUrl: demo.accountsUrl },
    });
    expect(Object.keys(configuration.server)).toEqual(['discoveryUrl']);
    expect(stderr).toContain(title);
    expect(stderr).toMatch(/private keys.*--remove.*request_object_endpoint/s);
  });

  test('takes both clients through a flow, each with keys of its own', async () => {
    const first = await flow(demo, configuration, { way: 'byValueUrl' });
    const second = await flow(demo, configuration, { way: 'byValueUrl', suffix: '2' });
    expect(first.tokens).toMatchObject({ scope: 'openid accounts', refresh_token: expect.any(String) });
    expect(second.client.metadata.jwks).not.toEqual(first.client.metadata.jwks);
    expect((await second.client.call(first.tokens.access_token)).status).toBe(401);
    expect((await client.clientCredentials()).body.error).toBe('unauthorized_client');
  });

  test('keeps the error page for review', async () => {
    const url = await client.byValueUrl({ redirect_uri }, { alg: 'none' });
    expect((await followSteps(demo, configuration.browser[0], url)).done).toEqual(['Keep the error page for review']);
  });

  test('would not take a fault of ours for the error that a module expects', () => {
    const [, , , , pattern] = configuration.browser[0].tasks[0].commands[0];
    expect(['server_error', 'temporarily_unavailable'].filter((code) => new RegExp(pattern).test(code))).toEqual([]);
  });

  test('refuses consent in the module that asks for that', async () => {
    const [steps] = configuration.override['fapi1-advanced-final-user-rejects-authentication'].browser;
    const { page } = await followSteps(demo, steps, await client.byValueUrl({ redirect_uri }));
    expect((await client.responseIn(page)).parameters.error).toBe('access_denied');
  });

  test('signs in only at the second visit in the module that opens a request twice', async () => {
    const name = 'fapi1-advanced-final-par-ensure-reused-request-uri-prior-to-auth-completion-succeeds';
    const [first, second] = configuration.override[name].browser;
    const url = await client.pushedUrl({ redirect_uri });
    expect(first['match-limit']).toBe(1);
    expect((await followSteps(demo, first, url)).page.html).toContain('id="password"');
    expect((await client.responseIn((await followSteps(demo, second, url)).page)).parameters).toHaveProperty('code');
  });
});

test('Message Signing with DPoP needs no certificate, and gets the claims that the tenant has', async () => {
  const at = 'https://suite.example:9443';
  const options = ['--suite', `${at}/`, '--alias', 'our-run', '--scope', 'openid', '--resource', '/userinfo'];
  const configuration = await setUp(demo, 'fapi2-message-signing', ...options);
  expect(configuration).toMatchObject({ alias: 'our-run', resource: { resourceUrl: `${demo.issuer}/userinfo` } });
  expect(configuration).not.toHaveProperty('mtls');
  expect(configuration.description).toContain('[sender_constrain=dpop][openid=openid_connect]');
  const { tokens, resource } = await flow(demo, configuration, { at, claims: { userinfo: { email: null } } });
  expect([tokens.token_type, resource.email]).toEqual(['DPoP', 'test@customer.example']);
});

test('behind CloudFront, a deployed sandbox gets self-signed certificates; a new run and --remove end the old keys', async () => {
  const variant = ['fapi2', '--client-auth', 'mtls', '--binding', 'mtls'];
  const configuration = JSON.parse((await runDeployed(demo, ...variant)).stdout);
  expect(configuration.resource.resourceUrl).toBe(`${demo.mtlsOrigin}/userinfo`);
  const old = await flow(demo, configuration);
  expect(old.client.metadata.token_endpoint_auth_method).toBe('self_signed_tls_client_auth');

  const renewed = await setUp(demo, ...variant);
  const { client, tokens } = await flow(demo, renewed);
  expect(customerIn(renewed).password).not.toBe(customerIn(configuration).password);
  const other = await newClient();
  const elsewhere = await other.tokens(customerIn(renewed));
  expect(client.metadata.token_endpoint_auth_method).toBe('tls_client_auth');
  expect((await old.client.refresh(old.tokens.refresh_token)).status).toBe(401);
  expect((await old.client.call(old.tokens.access_token, { url: configuration.resource.resourceUrl })).status).toBe(
    401,
  );

  const name = 'conformance-fapi2-mtls-mtls';
  const { deleted, remaining } = await setUp(demo, ...variant, '--remove');
  expect(deleted).toEqual([`${name}-1`, `${name}-2`, name]);
  expect(remaining).toContain('conformance-fapi1-advanced-private_key_jwt-by_value-plain_response-1');
  expect((await other.refresh(elsewhere.refresh_token)).body.error).toBe('invalid_grant');
  await expect(other.tokens(customerIn(renewed))).rejects.toThrow(/status 400\) has no approve button/);
  expect((await client.call(tokens.access_token)).status).toBe(401);
  expect((await setUp(demo, ...variant, '--remove')).deleted).toEqual([]);
});

test("a client of the bank's own with such an id is neither replaced nor deleted", async () => {
  const client = await newClient({ client_id: 'conformance-fapi2-private_key_jwt-mtls-2' });
  const { code, failure } = await cliJson('conformance', 'fapi2', '--binding', 'mtls', '--local', demo.directory);
  expect([code, failure.error_description]).toEqual([1, expect.stringMatching(/was not made by this command/)]);
  expect((await client.clientCredentials()).status).toBe(200);
});

test('a removal that the tenant refuses does not pass for done', async () => {
  const site = await startSite();
  const { origin } = new URL(site.publish({}));
  site.publish({ revoked: [] }, `${origin}/grants?subject=conformance-fapi2-private_key_jwt-dpop`);
  site.publish({ clients: [] }, `${origin}/clients`);
  const forbidden = (response) => response.writeHead(403).end('{ "message": "Forbidden" }');
  site.publish(forbidden, `${origin}/users?username=conformance-fapi2-private_key_jwt-dpop`);
  const result = await runDeployed({ ...demo, access: { ...demo.access, url: origin } }, 'fapi2', '--remove');
  expect(result).toEqual({ code: 3, stdout: '', stderr: expect.stringMatching(/Forbidden/) });
});

const signature = { name: 'ECDSA', hash: 'SHA-256' };
const foreignCa = issueCertificate({ subject: 'CN=Foreign CA', use: 'authority' });

test.each([
  ['has expired', () => otherKey({ issuer: undefined, signature, notAfter: hours(-1) }), /is valid only from/],
  ['is from an unknown CA', async () => otherKey({ issuer: await foreignCa }), /does not chain/],
  ["is the tenant's CA", () => demo.ca, /is that of a CA, and the suite would be given its key/],
  ['is that of a CA below it', () => otherKey({ use: 'authority' }), /is that of a CA/],
  ["has another client's name", () => demo.clients[1], /also belongs to the client /],
  ['another client lists', () => demo.clients[2], /also belongs to the client /],
  ['has no subject', () => otherKey({ subject: [] }), /must have a subject/],
])('behind CloudFront too, a certificate that %s is refused', async (_name, make, message) => {
  const files = await given(make(), certificate({ subject: 'CN=Second' }));
  const refusal = await refusalOf(demo, 'fapi2', '--client-auth', 'mtls', ...files);
  expect(refusal).toEqual({ code: 1, message: expect.stringMatching(message) });
});

describe('on a sandbox at the api-gateway edge', async () => {
  const access = (loa) => ({ description: 'Do it', loa, profiles });
  const schema = { type: 'object', additionalProperties: false };
  const bank = await startTenant({
    profiles,
    scopes: { payments: access(3), loans: { ...access(2), profiles: ['fapi2'] }, accounts: access(2) },
    authorizationDetails: { statement: { ...access(2), schema }, transfer: { ...access(3), schema } },
  });
  afterAll(() => bank.stop());
  const [, saveOnWindows] = savedForms[1];

  test("the bank's own certificates are registered by their subjects, from files saved on Windows", async () => {
    const subject = [{ C: ['GB'] }, { O: ['Acme, Ltd + Co'] }, { '2.5.4.65': ['x'] }, { CN: ['Zoë'] }];
    const [first, second] = [await certificate({ subject }), await otherKey()];
    const saved = (text) => scratchFile(saveOnWindows(text));
    const files = ['--cert', saved(first.cert + demo.ca.cert), '--key', saved(first.key), '--cert2', fileOf(second)];
    const { stdout, stderr } = await runDeployed(bank, 'fapi1-advanced', '--client-auth', 'mtls', ...files);
    const configuration = JSON.parse(stdout);
    expect(configuration.mtls).toEqual({ ...first, ca: demo.ca.cert });
    const { client } = await flow(bank, configuration);
    expect(client.metadata.tls_client_auth_subject_dn).toBe('CN=Zoë,2.5.4.65=x,O=Acme\\, Ltd \\+ Co,C=GB');
    expect(stderr).toMatch(/does not revoke your two certificates.*fails the suite's cipher checks/s);
    expect(stderr).not.toMatch(/request_object_endpoint/);
  });

  test('authorization details without openid give the variant for that', async () => {
    const details = scratchFile(saveOnWindows('{ "type": "statement" }'));
    const configuration = await setUp(bank, 'fapi2', '--scope', 'accounts', '--details', details);
    expect(configuration.description).toContain('[openid=plain_oauth][authorization_request_type=rar]');
    const { tokens } = await flow(bank, configuration, {
      authorization_details: configuration.resource.richAuthorizationRequest,
    });
    expect(tokens.authorization_details).toEqual([{ type: 'statement' }]);
  });

  test('a deployed one needs certificates', async () => {
    const stderr = expect.stringMatching(/admits only certificates from the tenant's truststore; give two/);
    expect(await runDeployed(bank, 'fapi1-advanced')).toEqual({ code: 1, stdout: '', stderr });
  });

  const jarm = ['fapi1-advanced', '--response', 'jarm'];
  const dpop = ['fapi2', '--client-auth', 'mtls'];
  const pair = await given(certificate(), otherKey({ subject: 'CN=Other' }));
  await setUp(bank, ...jarm);
  const selfSigned = certificate({ issuer: undefined });
  const expired = otherKey({ notBefore: hours(-2), notAfter: hours(-1) });

  test.each([
    ['an unknown plan', ['fapi3'], 2, /PLAN must be fapi1-advanced or fapi2 or fapi2-message-signing, not 'fapi3'/],
    ['a variant that the plan lacks', ['fapi2', '--response', 'jarm'], 2, /--response must be plain_response in fapi2/],
    ['a profile that is off', ['fapi2-message-signing'], 1, /does not offer fapi2-message-signing/],
    ['one certificate', [...jarm, ...pair.slice(0, 2)], 2, /give both --cert and --cert2/],
    ['certificates to no purpose', ['fapi2', ...pair], 2, /--cert: this variant uses no client certificate/],
    ['a self-signed certificate', [...jarm, ...(await given(selfSigned, otherKey()))], 1, /does not chain/],
    ['an expired certificate', [...jarm, ...(await given(certificate(), expired))], 1, /is valid only from/],
    ['one subject twice', [...jarm, ...(await given(certificate(), otherKey()))], 1, /another key and another subject/],
    ['one key twice', [...jarm, ...(await given(certificate(), certificate({ subject: 'CN=B' })))], 1, /another key/],
    ['a scope of LoA 3', [...jarm, '--scope', 'openid payments'], 1, /'payments' needs a one-time code/],
    ['details of LoA 3', [...dpop, '--details', scratchFile({ type: 'transfer' })], 1, /'transfer' needs a one-time/],
    ['details without a type', [...dpop, '--details', scratchFile([{}])], 1, /must hold an authorization detail/],
    ['details in FAPI 1', [...jarm, '--details', scratchFile({ type: 'statement' })], 2, /sends no authorization/],
    ['an unknown scope', [...jarm, ...pair, '--scope', 'openid cards'], 1, /'cards' is not a scope/],
    ['a scope with a *', [...jarm, '--scope', 'openid consent:*'], 1, /put a value in place of the \*/],
    ['a scope that opens nothing', [...dpop, '--scope', 'offline_access'], 1, /must name something to access/],
    ['FAPI 1 without openid', [...jarm, '--scope', 'accounts'], 2, /this plan needs openid/],
    ['no resource', [...dpop, '--scope', 'loans'], 2, /name a protected resource with --resource/],
    ['a resource without TLS', [...jarm, '--resource', 'http://api.example'], 2, /--resource must be a path/],
    ['a suite without TLS', [...jarm, '--suite', 'http://suite.example'], 2, /--suite must be the suite's https URL/],
    ['an alias that leaves its path', [...jarm, '--alias', '../x'], 2, /--alias takes/],
  ])('%s is refused, and nothing is changed', async (_name, args, code, message) => {
    const before = await clientsOf(bank);
    expect(await refusalOf(bank, ...args)).toEqual({ code, message: expect.stringMatching(message) });
    expect(await clientsOf(bank)).toEqual(before);
  });
});

test("with the bank's own login there are clients alone, and they stop working when the tenant goes live", async ({
  onTestFinished,
}) => {
  const login = { type: 'external', url: 'https://login.bank.example/authorize' };
  const sandbox = await startTenant({ login });
  onTestFinished(() => sandbox.stop());
  const args = ['fapi1-advanced', '--scope', 'openid payments'];
  const { stdout, stderr } = await runCli('conformance', ...args, '--local', sandbox.directory);
  const configuration = JSON.parse(stdout);
  expect(configuration).not.toHaveProperty('browser');
  expect(stderr).toMatch(/sign in by hand/);
  const request = { redirect_uri: `${suite}/test/a/${configuration.alias}/callback`, scope: 'openid payments' };
  expect((await (await suiteClient(sandbox, configuration)).push(request)).status).toBe(201);
  await sandbox.stop();

  const live = await startFrom({ from: sandbox, parts: ['state', 'dynamodb'] }, { login, sandbox: false });
  onTestFinished(() => live.stop());
  const client = await suiteClient(live, configuration);
  expect((await client.push(request)).body.error_description).toBe('The client is unknown or disabled');
  const { body } = await live.admin('PUT', '/clients', client.metadata);
  expect(body.error_description).toBe('sandbox_only: this tenant is no sandbox');

  expect((await setUp(live, ...args, '--remove')).deleted).toHaveLength(2);
  expect(await runCli('conformance', ...args, '--local', live.directory)).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^This tenant is no sandbox/),
  });
  expect((await clientsOf(live)).filter(({ client_id }) => !client_id.startsWith('demo-'))).toEqual([]);
});
