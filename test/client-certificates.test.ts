import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../local/demo/identities.ts';
import { bank } from './support/bank.ts';
import { certificate, hours, thumbprintOf } from './support/certificates.ts';
import { newClient } from './support/client.ts';
import { expectError } from './support/expectations.ts';

const customer = await bank.newCustomer();
const [own] = bank.clients;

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
