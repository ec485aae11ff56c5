// No token is bound to a certificate that is out of date, or could be broken.

import { describe, expect, test } from 'vitest';
import { generateRsaKeys } from '../../../../local/certificates.ts';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank, sha256 } from '../../../support/bank.ts';
import { certificate, hours, thumbprintOf } from '../../../support/certificates.ts';
import { newClient, readWrite } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted } from '../../../support/registrant.ts';

const [own] = bank.clients;
const client = await newClient();
const customer = await bank.newCustomer();
const expired = await certificate({ notBefore: hours(-2), notAfter: hours(-1) });
const sha1 = await certificate({ signature: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-1' } });
const unfit = [
  ['has expired', expired, /is valid only from/],
  ['is not valid yet', await certificate({ notBefore: hours(1) }), /is valid only from/],
  ['has an RSA key of 1024 bits', await certificate({ keys: await generateRsaKeys(1024) }), /has a weak key/],
];

describe.each(unfit)('a certificate that %s', (_name, identity, description) => {
  test('gets no token by any grant, and costs neither the code nor the refresh token', async () => {
    const expectUnfit = (response) => expectError(response, 401, 'invalid_client', description);
    expectUnfit(await client.clientCredentials({}, { identity }));
    const code = await client.code(customer);
    expectUnfit(await client.redeem(code, {}, { identity }));
    const { refresh_token } = await accepted(client.redeem(code));
    expectUnfit(await client.refresh(refresh_token, {}, { identity }));
    await accepted(client.refresh(refresh_token));
  });

  test('opens no resource, although a token was bound to it earlier', async () => {
    const { access_token } = await client.tokens(customer);
    const boundToIt = (name, value) => (name === 'x5t#S256' ? thumbprintOf(identity) : value);
    await bank.rewrite(`access#${sha256(access_token)}`, boundToIt);
    expectError(await client.call(access_token, { identity }), 401, 'invalid_token', description);
  });
});

test("a token in the browser's response is bound to no expired or weakly signed certificate of the key set", async () => {
  const response_type = 'code id_token token';
  const listing = (...identities) => ({
    jwks: { keys: [...own.metadata.jwks.keys.filter(({ x5c }) => !x5c), ...identities.map(certificateJwk)] },
  });
  const listed = await newClient({ ...readWrite, response_types: [response_type], ...listing(expired, sha1) });
  expectError(await listed.push({ response_type }), 400, 'invalid_request', /its key set has none in x5c/);
  await listed.register(listing(expired, sha1, own));
  const { parameters } = await listed.approveAt(await listed.byValueUrl({ response_type }), customer);
  expect((await listed.introspect(parameters.access_token)).cnf).toEqual({ 'x5t#S256': thumbprintOf(own) });
});
