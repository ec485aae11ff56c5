import { createPrivateKey, X509Certificate } from 'node:crypto';
import { p256, p384, p521 } from '@noble/curves/nist.js';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { partsOf } from '../../../../shared/protocol/certificates/der.ts';
import { bank } from '../../../support/bank.ts';
import { certificate, hours, thumbprintOf } from '../../../support/certificates.ts';
import { newClient } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const customer = await bank.newCustomer();
const [own] = bank.clients;

/** One certificate with the signature (r, s), and with (r, n - s). */
async function twinCertificates(namedCurve) {
  const curve = { 'P-256': p256, 'P-384': p384, 'P-521': p521 }[namedCurve];
  const keys = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve }, true, ['sign', 'verify']);
  const original = await certificate({ issuer: undefined, keys, signature: { name: 'ECDSA', hash: 'SHA-256' } });
  const parsed = new X509Certificate(original.cert);
  const [, , signed] = partsOf(parsed);
  const { r, s } = curve.Signature.fromBytes(signed.valueBlock.valueHexView, 'der');
  const flipped = new curve.Signature(r, curve.Point.Fn.ORDER - s).toBytes('der');
  const length = flipped.length < 127 ? [flipped.length + 1] : [0x81, flipped.length + 1];
  const body = parsed.raw.subarray(4, -signed.valueBeforeDecodeView.length);
  const rest = Buffer.concat([body, Buffer.of(3, ...length, 0), flipped]);
  const twin = new X509Certificate(Buffer.concat([Buffer.of(0x30, 0x82, rest.length >> 8, rest.length & 255), rest]));
  expect([twin.verify(parsed.publicKey), twin.raw.equals(parsed.raw)]).toEqual([true, false]);
  return [original, { ...original, cert: twin.toString() }];
}

/** A token request signed with the key of the certificate, which the client's key set lists. */
async function signedWith({ key }, client, alg) {
  const privateJwks = { keys: [{ ...createPrivateKey(key).export({ format: 'jwk' }), kid: 'tls' }] };
  return client.clientCredentials({ client_assertion: await client.assertion({}, { alg, keys: { privateJwks } }) });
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
    const byThief = () => signedWith(lost, client, 'PS256');
    expect((await byThief()).status).toBe(200);
    await client.register({ blocked_certificates: [thumbprintOf(lost)] });
    expectError(await byThief(), 401, 'invalid_client', /fit no key/);
    const page = await bank.newBrowser().open(await client.byValueUrl({ response_mode: 'jwt', prompt: 'none' }));
    expectErrorPage(page, 'invalid_client', /no key for RSA-OAEP/, 401);
  });

  test.each(['P-256', 'P-384', 'P-521'])(
    'is blocked under the other form of its signature on %s too',
    async (curve) => {
      const [original, twin] = await twinCertificates(curve);
      const client = await newClient();
      const { access_token } = (await client.clientCredentials({}, { identity: twin })).body;
      expect(await client.introspect(access_token)).toMatchObject({ active: true });
      await client.register({ blocked_certificates: [thumbprintOf(original)] });
      expectError(await client.clientCredentials({}, { identity: twin }), 401, 'invalid_client', /is blocked/);
      expect(await client.introspect(access_token)).toEqual({ active: false });
    },
  );

  test('takes its EC key with it, also when it is blocked by its other form', async () => {
    const [lost, twin] = await twinCertificates('P-256');
    const client = await newClient({ jwks: { keys: [...own.metadata.jwks.keys, certificateJwk(lost)] } });
    expect((await signedWith(lost, client, 'ES256')).status).toBe(200);
    await client.register({ blocked_certificates: [thumbprintOf(twin)] });
    expectError(await signedWith(lost, client, 'ES256'), 401, 'invalid_client', /fit no key/);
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
