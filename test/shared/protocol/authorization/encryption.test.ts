import { createPublicKey, randomBytes } from 'node:crypto';
import { CompactEncrypt, decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { bank, halfHash } from '../../../support/bank.ts';
import { newClient } from '../../../support/client.ts';
import { encryptingClient, encryptionKeys } from '../../../support/encryption.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const customer = await bank.newCustomer();

describe('to the client', () => {
  const matrix = ['RSA-OAEP-256', 'RSA-OAEP', 'ECDH-ES'].flatMap((alg) => [
    [alg, 'A256GCM'],
    [alg, 'A128CBC-HS256'],
  ]);

  test.each(matrix)('ID tokens and JARM responses are signed, then encrypted with %s and %s', async (alg, enc) => {
    const client = await encryptingClient({
      id_token_encrypted_response_alg: alg,
      id_token_encrypted_response_enc: enc,
      authorization_encrypted_response_alg: alg,
      authorization_encrypted_response_enc: enc,
    });
    const { sent, parameters } = await client.approveAt(await client.byValueUrl({ response_mode: 'jwt' }), customer);
    const { id_token } = (await client.redeem(parameters.code)).body;
    const { kid } = encryptionKeys[alg === 'ECDH-ES' ? 1 : 0];
    for (const jwe of [sent.response, parameters.id_token, id_token]) {
      expect(decodeProtectedHeader(jwe)).toMatchObject({ alg, enc, kid, cty: 'JWT' });
    }
    expect((await client.claimsOf(parameters.id_token)).c_hash).toBe(halfHash(parameters.code));
    expect((await client.claimsOf(id_token)).sub).toBe(customer.subject);
  });

  test('a JARM error is encrypted too, by default with A128CBC-HS256', async () => {
    const client = await encryptingClient({ authorization_encrypted_response_alg: 'ECDH-ES' });
    const { sent, parameters } = await client.refusalAt(client.byValueUrl({ response_mode: 'jwt', prompt: 'none' }));
    expect([decodeProtectedHeader(sent.response).enc, parameters.error]).toEqual(['A128CBC-HS256', 'login_required']);
  });

  test('of two keys with one kid, the one for encryption is used, and before a key of no stated use', async () => {
    const client = await encryptingClient({ id_token_encrypted_response_alg: 'RSA-OAEP' });
    const [{ alg, use, ...signing }, ec] = client.metadata.jwks.keys;
    const sameKid = [{ ...signing, use }, signing].map((key) => ({ ...key, kid: encryptionKeys[0].kid }));
    await client.register({ jwks: { keys: [...sameKid, ec, encryptionKeys[0]] } });
    expect((await client.claimsOf((await client.tokens(customer)).id_token)).sub).toBe(customer.subject);
  });
});

describe('a request object encrypted to us', async () => {
  const client = await newClient({ request_object_encryption_alg: 'RSA-OAEP-256' });
  const ourKey = bank.jwks.keys.find(({ use }) => use === 'enc');

  async function encrypted(jws = client.requestObject(), { key = ourKey, cek = randomBytes(32), ...header } = {}) {
    return new CompactEncrypt(Buffer.from(await jws))
      .setContentEncryptionKey(header.enc === 'A128GCM' ? cek.subarray(16) : cek)
      .setProtectedHeader({ alg: 'RSA-OAEP-256', enc: 'A256GCM', kid: ourKey.kid, cty: 'JWT', ...header })
      .encrypt(createPublicKey({ key, format: 'jwk' }));
  }

  const withPart = async (index, bytes, header) =>
    (await encrypted(undefined, header)).split('.').with(index, Buffer.from(bytes).toString('base64url')).join('.');
  const withHeader = (header) => withPart(0, JSON.stringify({ alg: 'RSA-OAEP-256', enc: 'A256GCM', ...header }));

  test.each([{}, { enc: 'A128CBC-HS256', kid: undefined }])('is decrypted, pushed or by value: %j', async (header) => {
    const request = await encrypted(undefined, header);
    expect((await client.post('/par', { request })).status).toBe(201);
    expect((await client.approveAt(client.authorizeUrl({ request }), customer)).parameters.state).toBe('the-state');
  });

  test('is not decrypted for a replayed assertion', async () => {
    const client_assertion = await client.assertion();
    const request = await encrypted(client.requestObject({ authorization_details: [] }));
    expectError(
      await client.post('/par', { request, client_assertion }),
      400,
      'invalid_authorization_details',
      /no type/,
    );
    expectError(await client.post('/par', { request, client_assertion }), 401, 'invalid_client', /used before/);
  });

  test.each([
    ['RSA1_5', () => withHeader({ alg: 'RSA1_5' }), /must be encrypted with RSA-OAEP-256/],
    ['another enc', () => encrypted(undefined, { enc: 'A128GCM' }), /A256GCM or A128CBC-HS256 as its enc/],
    ['compression', () => withHeader({ zip: 'DEF' }), /must not be compressed/],
    ["our signing key's kid", () => encrypted(undefined, { kid: bank.jwks.keys[0].kid }), /kid that is not/],
    ["someone else's key", () => encrypted(undefined, { key: encryptionKeys[0] }), /does not decrypt/],
    [
      'a junk wrapped key, and a content key of zeros',
      () => withPart(1, Buffer.alloc(256, 1), { cek: Buffer.alloc(32) }),
      /does not decrypt/,
    ],
    ['no wrapped key', () => withPart(1, ''), /does not decrypt/],
    ['a changed header', () => withHeader({}), /does not decrypt/],
    ['a changed tag', () => withPart(4, randomBytes(16), { enc: 'A128CBC-HS256' }), /does not decrypt/],
    ['an unsigned JWT inside', () => encrypted(client.requestObject({}, { alg: 'none' })), /PS256 or ES256/],
    ['plain JSON inside', () => encrypted(JSON.stringify(client.parameters())), /not a signed JWT/],
    ['another JWE inside', () => encrypted(encrypted()), /not a signed JWT/],
  ])('an encrypted request object with %s is refused', async (_name, make, description) => {
    const request = await make();
    expectError(await client.post('/par', { request }), 400, 'invalid_request_object', description);
    const page = await bank.newBrowser().open(client.authorizeUrl({ request }));
    expectErrorPage(page, 'invalid_request_object', description);
  });

  test.each([
    [{}, /has not registered a request_object_encryption_alg/],
    [{ request_object_encryption_alg: 'RSA-OAEP-256', request_object_encryption_enc: 'A128CBC-HS256' }, /have A128CBC/],
  ])('is not decrypted for a client with %j', async (metadata, description) => {
    const other = await newClient(metadata);
    const response = await other.post('/par', { request: await encrypted(other.requestObject()) });
    expectError(response, 400, 'invalid_request_object', description);
  });
});
