import { expect, test } from 'vitest';
import { readConfig } from '../../../shared/config/config-file.ts';
import { exampleTenant, scratchFile } from '../../support/files.ts';

const read = (changes) => readConfig(scratchFile({ tenants: { north: exampleTenant(changes) } }))[0];
const backend = { path: '/accounts', url: 'https://accounts.bank.internal', scope: 'accounts' };
const vpc = { subnetIds: ['subnet-0123456789abcdef0'], securityGroupIds: ['sg-0123456789abcdef0'] };
const plain = { ...backend, url: 'http://accounts.bank.internal:8080', allowPlainHttp: true };

test('by default, a backend is on both hosts, and its service has ten seconds', () => {
  const { path, url, scope } = backend;
  expect(read({ backends: [backend] }).backends).toEqual([
    { path, url, issuerHost: true, timeout: 10, options: { scope } },
  ]);
});

test.each([
  ['http on this machine', { backends: [{ ...backend, url: 'http://127.0.0.1:8080/' }] }],
  ["http in the backend's VPC", { backends: [{ ...plain, vpc }] }],
  ["http in the tenant's VPC", { backends: [plain], vpc }],
  ['one backend inside another', { backends: [backend, { ...backend, path: '/accounts/v3.1' }] }],
  ['one path with other methods', { backends: ['GET', 'POST'].map((method) => ({ ...backend, methods: [method] })) }],
])('%s is accepted', (_name, changes) => {
  expect(read(changes).backends).toHaveLength(changes.backends.length);
});

test.each([
  ...['/', 'accounts', '/accounts/', '/accounts/{id}', '/accounts/*', '/a/../b', '/a//b'].map((path) => [
    { path },
    'path: must be like /accounts',
  ]),
  [{ path: '/token' }, 'path: the server itself uses /token'],
  [{ path: '/.well-known' }, 'path: the server itself uses /.well-known/openid-configuration'],
  [{ url: undefined }, 'url: is required'],
  ...['accounts.internal', 'ftp://a.example', 'https:///a', 'https://['].map((url) => [
    { url },
    'url: must be an https URL',
  ]),
  [{ url: 'https://a.example/a b' }, 'url: must be up to 500 ASCII characters'],
  ...['https://me:pw@a.example', 'https://a.example/?a', 'https://a.example/#a'].map((url) => [
    { url },
    'url: must not have',
  ]),
  ...['https://a.example/a/../b', 'https://a.example//a'].map((url) => [{ url }, 'url: must have a plain path']),
  [{ url: `https://${exampleTenant().hosts.mtls.domainName}/other` }, "url: is one of the tenant's own hosts"],
  [{ url: plain.url, vpc }, 'url: must be https'],
  [{ url: 'http://localhost.bank.example' }, 'url: must be https'],
  [plain, 'allowPlainHttp: needs a vpc'],
  [{ scope: undefined }, 'scope: is required, unless'],
  [{ scope: ' ' }, 'scope: must name a scope'],
  [{ scope: 'accounts acounts' }, "scope: 'acounts' is not one of the tenant's scopes"],
  [{ authorizationDetailsType: 'loan' }, "authorizationDetailsType: 'loan' is not one of the tenant's types"],
  [{ allowUnboundTokens: 'false' }, 'allowUnboundTokens: must be true or false'],
  [{ scopes: 'accounts' }, 'scopes: is not a key'],
  [{ methods: [] }, 'methods: must name a method'],
  [{ methods: ['get'] }, 'methods.0: must be "DELETE" or "GET"'],
  [{ timeout: 26 }, 'timeout: must be a whole number of seconds from 1 to 25'],
])('mistake %# in a backend is named', (changes, problem) => {
  expect(() => read({ backends: [{ ...backend, ...changes }] })).toThrow(`tenants.north.backends.0.${problem}`);
});

test.each([
  [{ methods: ['GET'] }, '/accounts is mounted already'],
  [{ path: '/Accounts' }, 'differs from /accounts only in the case'],
])('a second backend with %j is refused', (changes, problem) => {
  expect(() => read({ backends: [backend, { ...backend, ...changes }] })).toThrow(`backends.1.path: ${problem}`);
});

test("a backend's signatures count against the KMS quota, beside those of strangers", () => {
  expect(read({ kmsQuota: 500 }).kmsQuota).toBe(500);
  expect(read({ kmsQuota: 501, backends: [backend] }).kmsQuota).toBe(501);
  expect(() => read({ kmsQuota: 500, backends: [backend] })).toThrow(
    'limits.backendTokensPerMinute: lets one client cause 200 RSA operations a second, beside the 300 of strangers',
  );
});
