import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { issueCertificate } from '../../../../local/certificates.ts';
import { bank } from '../../../support/bank.ts';
import { certificate, hours } from '../../../support/certificates.ts';
import { assertionType, newClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { invited, stated, stored } from '../../../support/registrant.ts';

const registered = (tls_client_auth_subject_dn) =>
  newClient({ token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn });

const client = await registered('CN=Acme Pay');

test('a certificate from a trusted CA with the registered subject is accepted', async () => {
  expect((await client.clientCredentials({}, { identity: await certificate() })).status).toBe(200);
});

test.each([
  ['is self-signed', () => ({ issuer: undefined }), /does not chain.*; it is self-signed$/],
  [
    'comes from an intermediate CA that the truststore lacks',
    async () => ({
      issuer: await issueCertificate({ subject: 'O=Trust, CN=Issuing CA 2', use: 'authority', issuer: bank.ca }),
    }),
    /does not chain.*; its issuer 'CN=Issuing CA 2,O=Trust' is missing from the truststore$/,
  ],
  [
    "comes from a CA that only has our CA's name",
    async () => ({ issuer: await issueCertificate({ subject: 'CN=fapi-serverless local CA', use: 'authority' }) }),
    /does not chain.*; the truststore has a CA named 'CN=fapi-serverless local CA', but that has not issued it$/,
  ],
  ["was signed by another client's certificate", () => ({ issuer: bank.clients[1] }), /does not chain/],
  [
    'names our CA and its key id, but was signed with another key',
    () => ({ issuer: { ...bank.ca, key: bank.clients[1].key } }),
    /does not chain/,
  ],
  ['has expired', () => ({ notBefore: hours(-2), notAfter: hours(-1) }), /is valid only from/],
  ['is not valid yet', () => ({ notBefore: hours(1) }), /is valid only from/],
  ['is for servers', () => ({ use: 'server' }), /clientAuth/],
  ["is another client's", () => ({ subject: 'CN=Other Pay' }), /subject that is not the registered/],
])('a certificate that %s is refused', async (_name, changes, description) => {
  const identity = await certificate(await changes());
  expectError(await client.clientCredentials({}, { identity }), 401, 'invalid_client', description);
});

test.each([
  ['mTLS', bank.mtlsOrigin],
  ['issuer', bank.issuer],
])('a certificate in a header opens nothing on the %s host', async (_name, origin) => {
  const { cert } = await certificate();
  const headers = {
    'client-cert': `:${cert.replace(/-.*-|\s/g, '')}:`,
    'x-amzn-mtls-clientcert': encodeURIComponent(cert),
  };
  const response = await client.clientCredentials({}, { origin, identity: undefined, headers });
  expectError(response, 401, 'invalid_client', /Present the client certificate/);
});

test('a client cannot switch to a method that it did not register', async () => {
  const assertion = { client_assertion_type: assertionType, client_assertion: await client.assertion() };
  const response = await client.clientCredentials(assertion, { identity: await certificate() });
  expectError(response, 401, 'invalid_client', /send no client_assertion/);
});

describe('subjects', () => {
  const utf8 = (type, ...values) => ({ [type]: values.map((utf8String) => ({ utf8String })) });
  const european = [{ C: ['GB'] }, utf8('O', 'Acme, Ltd'), utf8('2.5.4.97', 'PSDGB-FCA-12345'), utf8('CN', 'Acme Pay')];
  const brazilian = [
    utf8('2.5.4.15', 'Private Organization'),
    { '1.3.6.1.4.1.311.60.2.1.3': ['BR'] },
    { '2.5.4.5': ['1234'] },
    utf8('L', 'São Paulo'),
  ];
  const attempt = async (subject, name) =>
    (await registered(name)).clientCredentials({}, { identity: await certificate({ subject }) });

  test.each([
    ['CN=Acme Pay,2.5.4.97=#0c0f50534447422d4643412d3132333435,O=Acme\\, Ltd,C=GB', european],
    ['CN=Acme Pay,organizationIdentifier=PSDGB-FCA-12345,O=Acme\\, Ltd,C=GB', european],
    ['cn=Acme Pay, organizationidentifier=PSDGB-FCA-12345, o=Acme\\2C Ltd, c=GB', european],
    ['L=São Paulo,serialNumber=1234,jurisdictionCountryName=BR,businessCategory=Private Organization', brazilian],
    ['L=S\\C3\\A3o Paulo,2.5.4.5=1234,1.3.6.1.4.1.311.60.2.1.3=#13024252,2.5.4.15=Private Organization', brazilian],
    ['OU=Payments+CN=Acme Pay', [{ ...utf8('CN', 'Acme Pay'), ...utf8('OU', 'Payments') }]],
  ])('%s matches', async (name, subject) => {
    expect((await attempt(subject, name)).status).toBe(200);
  });

  test.each([
    ['subject=CN=Acme Pay,O=Acme\\, Ltd,C=GB\n', european],
    ['C=GB,O=Acme\\, Ltd,organizationIdentifier=PSDGB-FCA-12345,CN=Acme Pay', european],
    ['CN=Acme Pay,O=Acme\\, Ltd,C=GB', european],
    ['CN=Acme Pay,organizationIdentifier=PSDGB-FCA-12345,O=Acme\\, Ltd,C=GB,DC=example', european],
    ['CN=Acme Pay,O=Acme', [utf8('CN', 'Acme Pay,O=Acme')]],
    ['CN=Acme Pay', [utf8('CN', 'Acme Pay\0.other')]],
    ['CN=Acme Pay', [utf8('OU', 'Acme Pay')]],
  ])('%s does not match a near miss', async (name, subject) => {
    expectError(await attempt(subject, name), 401, 'invalid_client', /subject that is not the registered/);
  });
});

test.each(['subject=CN=Acme Pay', 'subject= CN=Acme Pay\n', 'subject=CN=Acme Pay\r\n', 'CN=Acme Pay\n'])(
  'the subject %j, as OpenSSL prints it, is stored bare and matches',
  async (printed) => {
    const pasted = await registered(printed);
    expect((await stored(pasted.metadata)).tls_client_auth_subject_dn).toBe('CN=Acme Pay');
    expect((await pasted.clientCredentials({}, { identity: await certificate() })).status).toBe(200);
  },
);

test("a registrant may paste a subject too, but neither an empty one nor an issuer's name", async () => {
  const pasting = (tls_client_auth_subject_dn) => invited({ tls_client_auth_subject_dn });
  expect((await pasting('subject=CN=Acme Pay\n')).body.tls_client_auth_subject_dn).toBe('CN=Acme Pay');
  expectError(await pasting('subject=\n'), 400, 'invalid_client_metadata', /is not an RFC 4514 name/);
  expectError(await pasting('issuer=CN=Acme Pay'), 400, 'invalid_client_metadata', /unknown attribute 'issuer'/);
});

test("at most 200 characters of an issuer's name are quoted, since its maker chose them", async () => {
  const subject = [{ CN: [{ utf8String: `ü${'a'.repeat(300)}` }] }];
  const identity = await certificate({ issuer: await certificate({ subject, use: 'authority', issuer: undefined }) });
  const description = /; its issuer 'CN=%C3%BCa{191}' is missing from the truststore$/;
  expectError(await client.clientCredentials({}, { identity }), 401, 'invalid_client', description);
});

test("a statement's presenter hears of a missing issuer too", async () => {
  const issuer = await issueCertificate({ subject: 'CN=Issuing CA 2', use: 'authority', issuer: bank.ca });
  const identity = await certificate({ issuer });
  const response = await stated({ tls_client_auth_subject_dn: 'CN=Acme Pay' }, {}, { identity });
  const description = /presents it; the certificate does not chain.*'CN=Issuing CA 2' is missing from the truststore$/;
  expectError(response, 400, 'unapproved_software_statement', description);
});

test('a thumbprint may be pasted as OpenSSL prints it', async () => {
  const identity = await certificate();
  const printed = `sha256 Fingerprint=${new X509Certificate(identity.cert).fingerprint256}\n`;
  const blocking = await registered('CN=Acme Pay');
  await blocking.register({ blocked_certificates: [printed] });
  expectError(await blocking.clientCredentials({}, { identity }), 401, 'invalid_client', /is blocked/);
});

describe('subject alternative names', () => {
  const attempt = async (form, name, altNames, changes) => {
    const metadata = { tls_client_auth_subject_dn: undefined, [`tls_client_auth_san_${form}`]: name };
    const named = await newClient({ token_endpoint_auth_method: 'tls_client_auth', ...metadata });
    return named.clientCredentials({}, { identity: await certificate({ altNames, ...changes }) });
  };
  const san = (type, ...values) => values.map((value) => ({ type, value }));

  test.each([
    ['dns', 'pay.acme.example', san('dns', 'other.example', 'PAY.Acme.example')],
    ['uri', 'spiffe://acme.example/pay', san('url', 'https://other.example', 'spiffe://acme.example/pay')],
    ['uri', 'https://acme.example/a,b', san('url', 'https://acme.example/a,b')],
    ['ip', '192.0.2.7', san('ip', '192.0.2.7')],
    ['ip', '2001:DB8:0:0::7', san('ip', '2001:db8::7')],
    ['email', 'pay@acme.example', san('email', 'pay@ACME.example')],
  ])('the %s name %s matches', async (form, name, altNames) => {
    expect((await attempt(form, name, altNames)).status).toBe(200);
  });

  test.each([
    ['a wildcard', 'dns', 'pay.acme.example', san('dns', '*.acme.example')],
    ['a common name', 'dns', 'pay.acme.example', undefined, { subject: 'CN=pay.acme.example' }],
    ['a name of another type', 'dns', 'pay.acme.example', san('url', 'pay.acme.example')],
    ['a longer URI', 'uri', 'https://acme.example/pay', san('url', 'https://acme.example/pay/more')],
    ['a name that poses as two', 'uri', 'https://acme.example', san('dns', 'x, URI:https://acme.example')],
    ['another address', 'ip', '192.0.2.7', san('ip', '192.0.2.8')],
    ["the subject's address", 'email', 'pay@acme.example', undefined, { subject: 'E=pay@acme.example' }],
  ])('%s does not match', async (_name, form, name, altNames, changes) => {
    const description = `no subject alternative name that is the registered tls_client_auth_san_${form}`;
    expectError(await attempt(form, name, altNames, changes), 401, 'invalid_client', description);
  });

  test('a self-signed certificate with the right name is refused', async () => {
    const response = await attempt('dns', 'acme.example', san('dns', 'acme.example'), { issuer: undefined });
    expectError(response, 401, 'invalid_client', /does not chain/);
  });
});
