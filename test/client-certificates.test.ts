import { createPrivateKey, X509Certificate } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';
import { describe, expect, test } from 'vitest';
import { generateEcKeys } from '../local/certificates.ts';
import { certificateJwk } from '../local/demo/identities.ts';
import { partsOf } from '../shared/protocol/clients/der.ts';
import { bank } from './support/bank.ts';
import { certificate, hours, thumbprintOf } from './support/certificates.ts';
import { newClient } from './support/client.ts';
import { expectError, expectErrorPage } from './support/expectations.ts';

const customer = await bank.newCustomer();
const [own] = bank.clients;

/** One certificate with the signature (r, s), and with (r, n - s). */
async function twinCertificates() {
  const signature = { name: 'ECDSA', hash: 'SHA-256' };
  const original = await certificate({ issuer: undefined, keys: await generateEcKeys(), signature });
  const parsed = new X509Certificate(original.cert);
  const [, , signed] = partsOf(parsed);
  const { r, s } = p256.Signature.fromBytes(signed.valueBlock.valueHexView, 'der');
  const flipped = new p256.Signature(r, p256.Point.Fn.ORDER - s).toBytes('der');
  const body = parsed.raw.subarray(4, -signed.valueBeforeDecodeView.length);
  const rest = Buffer.concat([body, Buffer.of(3, flipped.length + 1, 0), flipped]);
  const twin = new X509Certificate(Buffer.concat([Buffer.of(0x30, 0x82, rest.length >> 8, rest.length & 255), rest]));
  expect([twin.verify(parsed.publicKey), twin.raw.equals(parsed.raw)]).toEqual([true, false]);
  return [original, { ...original, cert: twin.toString() }];
}

describe('self_signed_tls_client_auth', async () => {
  const selfSigned = await certificate({ issuer: undefined });
  const expired = await certificate({ issuer: undefined, notBefore: hours(-2), notAfter: hours(-1) });
  const inChain = await certificate({ issuer: undefined, subject: 'CN=Further Up' });
  const withChain = {
    ...certificateJwk(selfSigned),
    x5c: [selfSigned, inChain].flatMap((each) => certificateJwk(each).x5c),
  };
  const jwks = { keys: [...own.metadata.jwks.keys, withChain, certificateJwk(expired)] };
  const metadata = { token_endpoint_auth_method: 'self_signed_tls_client_auth', jwks };
  const client = await newClient(metadata, { keys: { ...own, ...selfSigned } });

  test('a certificate in the key set authenticates, and binds the token', async () => {
    const { access_token } = await client.tokens(customer);
    expect((await client.introspect(access_token)).cnf).toEqual({ 'x5t#S256': thumbprintOf(selfSigned) });
  });

  test.each([
    ['another certificate with the same name and key', () => certificate({ issuer: undefined }), /not the x5c/],
    ['one from a trusted CA', () => own, /not the x5c/],
    ['one further up in x5c', () => inChain, /not the x5c/],
    ['a listed one that has expired', () => expired, /is valid only from/],
    ['no certificate', () => undefined, /Present the client certificate/],
  ])('a self-signed client with %s is refused', async (_name, identity, description) => {
    expectError(await client.clientCredentials({}, { identity: await identity() }), 401, 'invalid_client', description);
  });
});

describe('a blocked certificate', () => {
  test('takes its key with it: that signs nothing, and nothing is encrypted to it', async () => {
    const lost = await certificate();
    const { x5c, ...key } = certificateJwk(lost);
    const client = await newClient({
      jwks: { keys: [...own.metadata.jwks.keys, { ...key, x5c }, key] },
      authorization_encrypted_response_alg: 'RSA-OAEP',
    });
    const privateJwks = { keys: [{ ...createPrivateKey(lost.key).export({ format: 'jwk' }), kid: key.kid }] };
    const byThief = async () =>
      client.clientCredentials({
        client_assertion: await client.assertion({}, { alg: 'PS256', keys: { privateJwks } }),
      });
    expect((await byThief()).status).toBe(200);
    await client.register({ blocked_certificates: [thumbprintOf(lost)] });
    expectError(await byThief(), 401, 'invalid_client', /fit no key/);
    const page = await bank.newBrowser().open(await client.byValueUrl({ response_mode: 'jwt', prompt: 'none' }));
    expectErrorPage(page, 'invalid_client', /no key for RSA-OAEP/, 401);
  });

  test("is blocked under the other form of its CA's ECDSA signature too", async () => {
    const [original, twin] = await twinCertificates();
    const client = await newClient();
    const { access_token } = (await client.clientCredentials({}, { identity: twin })).body;
    const attempt = () => client.call(access_token, { identity: twin });
    expect((await attempt()).status).toBe(403);
    await client.register({ blocked_certificates: [thumbprintOf(original)] });
    expectError(await client.clientCredentials({}, { identity: twin }), 401, 'invalid_client', /is blocked/);
    expectError(await attempt(), 401, 'invalid_token', /is blocked/);
  });

  test.each([
    ['private_key_jwt', thumbprintOf(own)],
    ['tls_client_auth', new X509Certificate(own.cert).fingerprint256],
  ])('ends its tokens at once and gets a %s client no more, while its successor works', async (method, blocked) => {
    const client = await newClient({ token_endpoint_auth_method: method });
    const { access_token, refresh_token } = await client.tokens(customer);
    await client.register({ blocked_certificates: [blocked] });
    expectError(await client.call(access_token), 401, 'invalid_token', /revoked/);
    expectError(await client.refresh(refresh_token), 401, 'invalid_client', /is blocked/);

    const identity = await certificate({ subject: `CN=${own.metadata.client_id}` });
    const { body } = await client.refresh(refresh_token, {}, { identity });
    expect((await client.call(body.access_token, { identity })).status).toBe(200);
  });
});
