import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { issueCertificate } from '../local/certificates.ts';
import { readConfig } from '../shared/config/config-file.ts';
import { bank } from './support/bank.ts';
import { exampleTenant, savedForms, scratchFile } from './support/files.ts';

const configWith = (changes) => ({ tenants: { north: exampleTenant(changes) } });
const read = (changes) => readConfig(scratchFile(configWith(changes)))[0];
const { hosts } = exampleTenant();
const withDirectories = (...directories) => ({ registration: { scopes: [], directories } });
const directory = { issuer: 'https://directory.example', jwks_uri: 'https://directory.example/jwks' };

test.each(savedForms)('a configuration saved as %s reads like a clean one', (_name, save) => {
  const config = configWith({ name: 'Banco São Paulo' });
  const [tenant] = readConfig(scratchFile(save(JSON.stringify(config, null, 2))));
  expect(tenant).toEqual(readConfig(scratchFile(config))[0]);
  expect(tenant.policy.name).toBe('Banco São Paulo');
});

test.each([
  [{ lifetimes: { acessToken: 60 } }, 'lifetimes.acessToken: is not a key'],
  [{ lifetimes: { code: 600 } }, 'lifetimes.code: must be a whole number of seconds from 1 to 60'],
  [{ lifetimes: { clientCache: 31 } }, 'lifetimes.clientCache: must be a whole number of seconds from 0 to 30'],
  [{ edge: undefined }, 'edge: is required'],
  [{ profiles: ['fapi1-baseline'] }, "scopes.accounts.profiles: must name one of the tenant's profiles"],
  ...['sub', 'acr', 'nbf', 'azp', 'cnf'].map((name) => [
    { claims: { [name]: 'See it' } },
    `claims.${name}: is a claim that the server`,
  ]),
  [{ lifetimes: { fetchedKeys: 3601 } }, 'lifetimes.fetchedKeys: must be a whole number of seconds from 1 to 3600'],
  [{ limits: { pushedRequestsPerMinute: 0 } }, 'limits.pushedRequestsPerMinute: must be a whole number from 1'],
  [{ outbound: { privateHosts: ['keys.internal:443'] } }, 'outbound.privateHosts.0: must be one lower-case host'],
  [{ outbound: { privateHosts: ['*.internal'] } }, 'outbound.privateHosts.0: must be one lower-case host'],
  [{ registration: {} }, 'registration.scopes: is required'],
  [{ registration: { scopes: ['loans'] } }, "registration.scopes: 'loans' is not one of the tenant's"],
  [{ registration: { scopes: [], profiles: ['fapi1-baseline'] } }, 'registration.profiles: fapi1-baseline is not one'],
  [withDirectories({ issuer: 'x' }), 'registration.directories.0: needs either jwks or jwks_uri'],
  [withDirectories(directory, directory), 'registration.directories: lists an issuer twice'],
  [withDirectories({ ...directory, subject: { XY: 'a' } }), 'registration.directories.0.subject.XY: has the unknown'],
  [
    withDirectories({ ...directory, metadata: { disabled: 'a' } }),
    'registration.directories.0.metadata.disabled: is not',
  ],
  [{ sandbox: undefined }, 'login: the builtin sign-in is for test customers only'],
  [{ scopes: { accounts: { description: 'x', loa: 1 } } }, 'scopes.accounts.loa: must be 2 or 3'],
  [{ scopes: { openid: { description: 'x', loa: 2 } } }, 'scopes.openid: is built in'],
  [{ keys: { published: [1], signing: 2 } }, 'keys: signing must be one of published'],
  [{ acr: { loa2: 'same', loa3: 'same' } }, 'acr: loa2 and loa3 must differ'],
  [{ hosts: { ...hosts, mtls: hosts.issuer } }, 'hosts: issuer and mtls need different domain names'],
  [{ hosts: { ...hosts, mtls: { ...hosts.mtls, domainName: 'https://a.example' } } }, 'hosts.mtls.domainName: must be'],
  [
    { hosts: { ...hosts, mtls: { ...hosts.mtls, certificateArn: hosts.mtls.certificateArn.replace('eu-', 'us-') } } },
    'hosts: both certificates must be in one account and Region',
  ],
])('mistake %# is named, with its file and path', (changes, problem) => {
  const file = scratchFile(configWith(changes));
  expect(() => readConfig(file)).toThrow(`${file}: tenants.north.${problem}`);
});

test('two tenants cannot share a host', () => {
  const file = scratchFile({ tenants: { north: exampleTenant(), south: exampleTenant() } });
  expect(() => readConfig(file)).toThrow('two tenants share a domain name');
});

describe('a truststore', async () => {
  const root = new X509Certificate(bank.ca.cert);
  const issued = await issueCertificate({ subject: 'CN=Issuing', use: 'authority', issuer: bank.ca });
  const signature = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-1' };
  const weak = await issueCertificate({ subject: 'CN=Old', use: 'authority', issuer: bank.ca, signature });
  const chain = [new X509Certificate(issued.cert).toString(), root.toString()];
  const certificatesIn = (contents) => read({ truststore: scratchFile(contents) }).truststore;

  test.each(savedForms)('saved as %s, with text between its certificates, reads like a clean one', (_name, save) => {
    expect(certificatesIn(save(`Issuing CA, São Paulo\n${chain.join('\nsubject=Root\n')}`))).toEqual(chain);
  });

  test("for clients' own servers is read in the same way", () => {
    const { policy, truststore } = read({ outbound: { truststore: scratchFile(root.raw) } });
    expect(policy.outbound).toEqual({ privateHosts: [], truststore: [root.toString()] });
    expect(truststore).not.toContain(root.toString());
  });

  test('may be one DER certificate', () => {
    expect(certificatesIn(root.raw)).toEqual([root.toString()]);
  });

  test.each([
    ['no certificate', 'nothing here', 'holds no certificate'],
    ['a private key', bank.ca.cert + bank.ca.key, 'holds a private key'],
    ["a client's certificate", bank.clients[0].cert + bank.ca.cert, 'is not a CA certificate'],
    ['a CA signed with SHA-1', weak.cert + bank.ca.cert, '"CN=Old" has a weak signature'],
    ['no root', chain[0], 'the issuer of "CN=Issuing" is missing'],
    ['a certificate cut short', chain[1] + chain[0].slice(0, 500), 'BEGIN or END line is missing'],
    ['a damaged certificate', chain[1].replace(/\n.*\n/, '\n'), 'certificate 1 is damaged'],
  ])('with %s is refused', (_name, contents, problem) => {
    expect(() => certificatesIn(contents)).toThrow(problem);
  });
});
