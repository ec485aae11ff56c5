// Any root in the truststore can issue any name, so a client is held to its own CAs.

import { X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { generateEcKeys, issueCertificate } from '../../../../local/certificates.ts';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { certificate, thumbprintOf } from '../../../support/certificates.ts';
import { baseline, clientMetadata, newClient, readWrite } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { bankWith } from '../../../support/other-settings.ts';
import {
  accepted,
  clientOf,
  invited,
  manage,
  ownSubject,
  setByBank,
  storeAsReleased,
  stored,
  update,
} from '../../../support/registrant.ts';

const ecdsa = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const authority = async (changes) => issueCertificate({ use: 'authority', keys: await generateEcKeys(), ...changes });
const otherRoot = await authority({ subject: 'CN=Other Root', signature: ecdsa });
const intermediate = await authority({ subject: 'CN=Issuing CA', issuer: bank.ca });
const at = await bankWith({ truststore: [bank.ca.cert, intermediate.cert, otherRoot.cert] });

// Each has the same subject.
const [own] = bank.clients;
const fromIntermediate = await certificate({ subject: ownSubject, issuer: intermediate, signature: ecdsa });
const fromOtherRoot = await certificate({ subject: ownSubject, issuer: otherRoot, signature: ecdsa });
const selfSigned = await certificate({ subject: ownSubject, issuer: undefined });

const byName = { token_endpoint_auth_method: 'tls_client_auth' };
const pinnedTo = (...authorities) => ({ certificate_authorities: authorities.map(thumbprintOf) });
const listing = (...identities) => ({
  jwks: { keys: [...own.metadata.jwks.keys.filter(({ x5c }) => !x5c), ...identities.map(certificateJwk)] },
});
const tokenWith = (client, identity) => client.clientCredentials({}, { identity });

const expectOutsidePin = (response) =>
  expectError(response, 401, 'invalid_client', /does not come from one of the client's certificate_authorities/);
const expectOtherRoot = (response) =>
  expectError(response, 401, 'invalid_client', /another root CA than the one that the client registered with/);

describe("the bank's pin", () => {
  test('to a root admits what any CA below it issues, and nothing from another root', async () => {
    const client = await newClient(byName, { bank: at });
    await accepted(tokenWith(client, fromOtherRoot));
    await client.register(pinnedTo(bank.ca));
    for (const identity of [own, fromIntermediate]) await accepted(tokenWith(client, identity));
    expectOutsidePin(await tokenWith(client, fromOtherRoot));
  });

  test('to an intermediate CA admits nothing that its root issues, and can be given as OpenSSL prints it', async () => {
    const certificate_authorities = [intermediate, otherRoot].map(
      ({ cert }) => new X509Certificate(cert).fingerprint256,
    );
    const client = await newClient({ ...byName, certificate_authorities }, { bank: at });
    for (const identity of [fromIntermediate, fromOtherRoot]) await accepted(tokenWith(client, identity));
    expectOutsidePin(await tokenWith(client, own));
  });

  test.each([
    ['private_key_jwt', {}],
    ['client_secret_jwt', baseline],
    ['self_signed_tls_client_auth', listing(own, fromOtherRoot, selfSigned)],
  ])('holds for a %s client too', async (token_endpoint_auth_method, changes) => {
    const client = await newClient({ token_endpoint_auth_method, ...changes, ...pinnedTo(bank.ca) }, { bank: at });
    await accepted(tokenWith(client, own));
    expectOutsidePin(await tokenWith(client, fromOtherRoot));
    expectError(await tokenWith(client, selfSigned), 401, 'invalid_client', /does not chain/);
  });

  test("holds for a token in the browser's response, which is bound to a certificate that nobody presents", async () => {
    const response_type = 'code id_token token';
    const client = await newClient({
      ...readWrite,
      response_types: [response_type],
      ...pinnedTo(bank.ca),
      ...listing(selfSigned),
    });
    expectError(await client.push({ response_type }), 400, 'invalid_request', /its key set has none in x5c/);
    await client.register(listing(selfSigned, own));
    const { parameters } = await client.approveAt(await client.byValueUrl({ response_type }), await bank.newCustomer());
    await accepted(client.call(parameters.access_token));
  });

  test.each([
    ['a CA that the truststore lacks', pinnedTo(bank.ca, otherRoot), /: [\da-f]{64} is no CA of the truststore/],
    ["the client's own certificate", pinnedTo(own), /is no CA of the truststore/],
    ['a name', { certificate_authorities: ['CN=Other Root'] }, /must be a certificate's SHA-256 thumbprint/],
    ['nothing', pinnedTo(), /must name a CA, or be left out/],
  ])('to %s is refused', async (_name, pin, description) => {
    const { status, body } = await bank.admin('PUT', '/clients', clientMetadata(pin));
    expect([status, body.error, body.error_description]).toEqual([
      400,
      'invalid_client_metadata',
      expect.stringMatching(description),
    ]);
  });

  test('cannot be shed by a client that registered itself', async () => {
    const information = await accepted(invited(byName));
    await setByBank(information, pinnedTo(bank.ca));
    for (const certificate_authorities of [undefined, [thumbprintOf(otherRoot)]]) {
      await accepted(update(information, { certificate_authorities }, { at }));
      expect(await stored(information)).toMatchObject(pinnedTo(bank.ca));
    }
    expectOutsidePin(await update(information, {}, { at, identity: fromOtherRoot }));
    expectError(await manage(information, 'DELETE'), 403, 'access_denied', /pinned to CAs; ask the bank/);
  });

  test('stands in place of the root that the client registered with', async () => {
    const information = await accepted(invited(byName));
    await setByBank(information, pinnedTo(otherRoot), { at });
    await accepted(tokenWith(clientOf(information, { at }), fromOtherRoot));
    expectOutsidePin(await tokenWith(clientOf(information, { at }), own));
  });
});

describe('a client that registered itself', () => {
  async function registered(changes) {
    const information = await accepted(
      invited({ ...byName, ...listing(), ...changes }, { at, identity: fromIntermediate }),
    );
    return { information, client: clientOf(information, { at }) };
  }

  test('is held to the root that it came with, until it updates its registration from another', async () => {
    const { information, client } = await registered();
    await accepted(tokenWith(client, own));
    expectOtherRoot(await tokenWith(client, fromOtherRoot));

    await accepted(update(information, {}, { at, identity: fromOtherRoot }));
    await accepted(tokenWith(client, fromOtherRoot));
    expectOtherRoot(await tokenWith(client, own));
  });

  test.each(['GET', 'DELETE'])('answers no %s of its registration from another root', async (method) => {
    const response = await manage((await registered()).information, method, { at, identity: fromOtherRoot });
    expectError(response, 401, 'invalid_token', /certificate that registered the client/);
  });

  test('keeps its root through an update with a certificate that has none, and through an edit by the bank', async () => {
    const { information, client } = await registered(listing(selfSigned));
    await accepted(update(information, {}, { at, identity: selfSigned }));
    expectOtherRoot(await tokenWith(client, fromOtherRoot));
    await setByBank(information, { scope: 'accounts' });
    const refusal = await tokenWith(client, fromOtherRoot);
    expectOtherRoot(refusal);
    expect(refusal.body.error_description).toMatch(/ask the bank to allow it$/);
  });

  test('under version 0.1.0, which kept no root, is held to one from its next update', async () => {
    const { information, client } = await registered();
    await storeAsReleased(information);
    await accepted(tokenWith(client, fromOtherRoot));
    await accepted(update(information, {}, { at }));
    expectOtherRoot(await tokenWith(client, fromOtherRoot));
  });
});
