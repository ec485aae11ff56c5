import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, afterEach, expect, onTestFinished, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { cliJson, runCli } from '../support/cli.ts';
import { exampleTenant, scratchFile } from '../support/files.ts';
import { hostedProviders, recipeFor } from '../support/hosted-providers.ts';
import { spawnCli } from '../support/processes.ts';
import { startStandIn } from '../support/stand-in.ts';

const complete = {
  grant_types_supported: ['authorization_code'],
  response_modes_supported: ['query'],
  token_endpoint_auth_methods_supported: ['private_key_jwt'],
  token_endpoint_auth_signing_alg_values_supported: ['ES256'],
  code_challenge_methods_supported: ['S256'],
  acr_values_supported: ['Single_Factor', 'Multi_Factor'],
  claims_supported: ['sub', 'auth_time', 'amr'],
};
const site = await startStandIn({ hasPar: true, metadata: complete }, recipeFor('PingOne'));
const { metadata, keys } = site;
afterEach(() => Object.assign(site, { metadata, keys }));
afterAll(site.close);

const trusting = { truststore: join(bank.directory, 'ca.pem') };
const configWith = (login, outbound = trusting) =>
  scratchFile({ tenants: { north: exampleTenant({ login, outbound, sandbox: false }) } });

async function notPassed(login, ...args) {
  const { code, value } = await cliJson('doctor', '--config', configWith(login, ...args));
  const found = value.checks.filter(({ status }) => status !== 'pass');
  return { code, found: found.map(({ status, check, detail }) => `${status} ${check}: ${detail}`) };
}

test('a configuration alone has its provider checked, by the built command', async () => {
  const { code, stdout } = await spawnCli('doctor', '--config', configWith(site.login), '--tenant', 'north');
  expect([code, stdout.match(/^\w+ +upstream: /gm)]).toEqual([0, Array(11).fill('PASS  upstream: ')]);
});

test.each(Object.keys(hostedProviders))(
  "the recipe for %s fails nothing in its stand-in's sparse document",
  async (name) => {
    const { login, close } = await startStandIn(hostedProviders[name], recipeFor(name));
    onTestFinished(close);
    const { code, found } = await notPassed(login);
    expect([code, new Set(found.map((line) => line.split(' ')[0]))]).toEqual([0, new Set(['warn'])]);
  },
);

const withoutPar = { pushed_authorization_request_endpoint: undefined };
const secret = recipeFor('Amazon Cognito').clientAuthentication;

test.each([
  [{ issuer: 'https://other.example' }, {}, /^fail .*discovery: The provider's issuer is https:\/\/other.example, but/],
  [{}, { issuer: `${site.login.issuer}/` }, /^fail .*discovery: The provider's issuer is .*\/as, but .*\/as\/$/],
  [{}, { issuer: `${site.login.issuer}/other` }, /^fail .*discovery: .* answered 404/],
  [{ jwks_uri: undefined }, {}, /^fail .*keys: There is no jwks_uri/],
  [{ jwks_uri: metadata.jwks_uri.replace('127.0.0.1', 'localhost') }, {}, /^fail .*keys: .*outbound.privateHosts/],
  [{ authorization_endpoint: undefined }, {}, /^fail .*no https authorization_endpoint/],
  [{ token_endpoint: 'http://127.0.0.1/token' }, {}, /^fail .*no https token_endpoint/],
  [{ response_types_supported: ['id_token'] }, {}, /^fail .*code flow: response_types_supported lacks code/],
  [{ grant_types_supported: ['implicit'] }, {}, /^fail .*lacks authorization_code; it has implicit/],
  [{ response_modes_supported: ['form_post'] }, {}, /^fail .*lacks query/],
  [{ require_signed_request_object: true }, {}, /^fail .*requires request objects/],
  [{ id_token_signing_alg_values_supported: ['HS256', 'none'] }, {}, /^fail .*no algorithm with a public key/],
  [{ id_token_signing_alg_values_supported: undefined }, {}, /^warn .*only RS256/],
  [{}, { clientAuthentication: secret }, /^fail .*lacks client_secret_basic; it has private_key_jwt/],
  [{}, { clientAuthentication: { method: 'private_key_jwt' } }, /^fail .*lacks PS256; it has ES256/],
  [{ token_endpoint_auth_methods_supported: undefined }, {}, /^warn .*to confirm private_key_jwt/],
  [{ token_endpoint_auth_signing_alg_values_supported: undefined }, {}, /^warn .*to confirm ES256/],
  [{ code_challenge_methods_supported: ['plain'] }, {}, /^fail .*PKCE: .*lacks S256/],
  [{ code_challenge_methods_supported: 'S256' }, {}, /^warn .*PKCE: .*to confirm S256/],
  [{ pushed_authorization_request_endpoint: 'http://127.0.0.1/par' }, {}, /^fail .*PAR: There is no https/],
  [{ require_pushed_authorization_requests: true }, { pushRequests: false }, /^fail .*requires PAR, but login.push/],
  [withoutPar, {}, /^warn .*PAR: .*lists no endpoint.*set login.returnWithin$/],
  [withoutPar, { returnWithin: 60 }, /^warn .*PAR: .*can be edited$/],
  [{ acr_values_supported: ['Single_Factor'] }, {}, /^warn .*levels: .*does not list Multi_Factor$/],
  [{}, { acrClaim: 'acrs' }, /^warn .*levels: claims_parameter_supported is not true/],
  [{}, { scope: 'openid bank' }, /^warn .*scopes_supported does not list bank$/],
  [{ claims_supported: ['sub'] }, { subjectClaim: 'oid' }, /^warn .*does not list oid, auth_time, amr$/],
])('metadata with %j and a login with %j give %s', async (changes, loginChanges, finding) => {
  site.metadata = { ...metadata, ...changes };
  expect(await notPassed({ ...site.login, ...loginChanges })).toEqual({
    code: finding.source.startsWith('^fail') ? 1 : 0,
    found: [expect.stringMatching(finding)],
  });
});

test('a key set without a usable signing key fails', async () => {
  const short = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' });
  site.keys = [{ ...keys[0], use: 'enc' }, short, { kty: 'oct', k: 'AQAB' }, null];
  expect(await notPassed(site.login)).toEqual({ code: 1, found: [expect.stringMatching(/no public signing key/)] });
});

test('a provider whose CA the tenant does not trust is unreachable', async () => {
  expect(await notPassed(site.login, {})).toEqual({ code: 3, found: [expect.stringMatching(/outbound.truststore/)] });
});

test("beside a local stack, the provider is checked too, with that stack's CA", async () => {
  const { code, stdout } = await runCli('doctor', '--local', bank.directory, '--config', configWith(site.login, {}));
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^PASS +bound token.*^PASS +upstream: keys/ms)]);
});

test.each([
  ['a tenant without a provider', exampleTenant(), [], /north has no upstream provider/],
  ['an option that would be ignored', exampleTenant({ login: site.login }), ['--scope', 'a'], /--scope needs the/],
])('a configuration alone, with %s, is a mistake', async (_name, north, args, message) => {
  const { code, stderr } = await runCli('doctor', '--config', scratchFile({ tenants: { north } }), ...args);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});
