// Certificates that a TLS library would stop, handed straight to the function: it must not rely on the edge.

import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { generateRsaKeys, issueCertificate } from '../../../../local/certificates.ts';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { sha1, sha1Root } from '../../../support/certificates.ts';
import { assertionType, newClient } from '../../../support/client.ts';
import { invoke } from '../../../support/invoke.ts';

const client = await newClient({ token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: 'CN=A' });
const [keys, weakKeys] = await Promise.all([generateRsaKeys(), generateRsaKeys(1024)]);
const accepted = { status: 200 };
const refused = (reason) => ({ status: 401, error_description: expect.stringContaining(reason) });

async function present(changes, authorities = []) {
  const { cert } = await issueCertificate({ subject: 'CN=A', use: 'client', issuer: bank.ca, keys, ...changes });
  const form = { grant_type: 'client_credentials', client_id: client.id };
  const settings = { truststore: [bank.ca, ...authorities].map((each) => each.cert) };
  return invoke('token', { apiId: 'mtls', method: 'POST', cert, form }, { settings });
}

const authority = (name, issuer, changes) =>
  issueCertificate({ subject: `CN=${name}`, use: 'authority', issuer, keys, ...changes });

test.each([
  ['RSA-PSS with SHA-256', { signature: { name: 'RSA-PSS', hash: 'SHA-256', saltLength: 32 } }, accepted],
  ['RSA-PSS with SHA-1', { signature: { name: 'RSA-PSS', hash: 'SHA-1', saltLength: 20 } }, refused('weak signature')],
  ['SHA-1', { signature: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-1' } }, refused('weak signature')],
  ['a 1024-bit key', { keys: weakKeys }, refused('weak key')],
])('strength is judged: %s', async (_name, changes, expected) => {
  expect(await present(changes)).toMatchObject(expected);
});

test('a chain may be four certificates long, and no longer', async () => {
  const first = await authority('First', bank.ca);
  const second = await authority('Second', first);
  const third = await authority('Third', second);
  expect(await present({ issuer: second }, [first, second, third])).toMatchObject(accepted);
  expect(await present({ issuer: third }, [first, second, third])).toMatchObject(refused('does not chain'));
});

test('a CA that has expired vouches for nobody', async () => {
  const expired = await authority('Expired', bank.ca, { notAfter: new Date(Date.now() - 60_000) });
  expect(await present({ issuer: expired }, [expired])).toMatchObject({
    status: 401,
    error_description: expect.stringMatching(/does not chain to a current CA that this server trusts$/),
  });
});

test('a root that signed itself with SHA-1 vouches, though not for a certificate that it signs so', async () => {
  const root = await sha1Root();
  expect(await present({ issuer: root }, [root])).toMatchObject(accepted);
  expect(await present({ issuer: root, signature: sha1 }, [root])).toMatchObject(refused('weak signature'));
});

test('a listed certificate is judged for strength too', async () => {
  const signature = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-1' };
  const weak = await issueCertificate({ subject: 'CN=A', use: 'client', issuer: bank.ca, keys, signature });
  const jwks = { keys: [certificateJwk(weak)] };
  const { id } = await newClient({ token_endpoint_auth_method: 'self_signed_tls_client_auth', jwks });
  const form = { grant_type: 'client_credentials', client_id: id };
  expect(await invoke('token', { apiId: 'mtls', method: 'POST', cert: weak.cert, form })).toMatchObject(
    refused('weak signature'),
  );
});

test('a certificate with a key of an unknown kind cannot register a client', async () => {
  const der = Buffer.from(new X509Certificate(bank.clients[0].cert).raw);
  const rsaEncryption = Buffer.from('2a864886f70d010101', 'hex');
  der[der.indexOf(rsaEncryption) + rsaEncryption.length - 1] = 0x7f;
  const sent = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };
  const cert = new X509Certificate(der).toString();
  expect(await invoke('registration', { apiId: 'mtls', cert, ...sent })).toMatchObject(
    refused('has a key that cannot be read'),
  );
});

test('an RSA signature that starts like a broken DER value binds a token like any other', async () => {
  const signer = await newClient();
  const der = Buffer.from(new X509Certificate(signer.keys.cert).raw);
  // A GeneralizedTime of two characters.
  der.set([0x18, 2, 0x41, 0x41], der.length - 256);
  const form = {
    grant_type: 'client_credentials',
    client_assertion_type: assertionType,
    client_assertion: await signer.assertion(),
  };
  const cert = new X509Certificate(der).toString();
  expect(await invoke('token', { apiId: 'mtls', method: 'POST', cert, form })).toMatchObject(accepted);
});
