// A description may hold only printable ASCII without a double quote or backslash, and must still be readable.

import { expect, test } from 'vitest';
import { refuseBearer } from '../../../../shared/protocol/input/bearer.ts';
import { bank } from '../../../support/bank.ts';
import { certificate } from '../../../support/certificates.ts';
import { newClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted, clientOf, invited } from '../../../support/registrant.ts';

const client = await newClient();

test('the values that a member may have are in single quotes', async () => {
  const response = await invited({ subject_type: 'other' });
  expectError(response, 400, 'invalid_client_metadata', /^subject_type: must be 'public' or 'pairwise'$/);
});

test("a client's value is readable in JSON, in a redirect and in JARM", async () => {
  const scope = 'a"b\\cü';
  const description = "'a'b%5Cc%C3%BC' is not a scope that this server offers to fapi1-advanced clients";
  expect((await client.push({ scope })).body.error_description).toBe(description);
  for (const response_mode of ['fragment', 'jwt']) {
    const { parameters } = await client.refusalAt(client.byValueUrl({ scope, response_mode }));
    expect(parameters.error_description).toBe(description);
  }
});

test('a description has at most 400 characters, also once it is encoded', async () => {
  expect((await client.push({ scope: 'ü'.repeat(300) })).body.error_description).toHaveLength(400);
});

test('a challenge has the same description, on one line', () => {
  expect(refuseBearer('invalid_token', 'Send "this"\nand that').headers['www-authenticate']).toBe(
    `Bearer error="invalid_token", error_description="Send 'this'; and that"`,
  );
});

test("a subject in OpenSSL's old form is refused at registration, with the form to use", async () => {
  for (const label of ['', 'subject= ']) {
    const response = await invited({ tls_client_auth_subject_dn: `${label}/C=GB/O=Acme/CN=Acme Pay` });
    expectError(response, 400, 'invalid_client_metadata', /write it as RFC 4514 does: CN=Acme Pay,O=Acme,C=GB$/);
  }
});

test.each([
  ['/C=GB/O=Acme, Ltd/CN=Acme Pay', { C: 'GB', O: 'Acme, Ltd', CN: 'Acme Pay' }],
  ['/L=São Paulo/CN=Acme Pay', { L: 'São Paulo', CN: 'Acme Pay' }],
  ['/L=S\\xC3\\xA3o Paulo/CN=Acme Pay', { L: 'São Paulo', CN: 'Acme Pay' }],
])('the form that is suggested for %s can be pasted', async (old, attributes) => {
  const registering = (tls_client_auth_subject_dn) =>
    invited({ token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn });
  const [, suggested] = (await registering(old)).body.error_description.split('as RFC 4514 does: ');
  const subject = Object.entries(attributes).map(([type, value]) => ({ [type]: [{ utf8String: value }] }));
  const pasted = clientOf(await accepted(registering(suggested)));
  await accepted(pasted.clientCredentials({}, { identity: await certificate({ subject }) }));
});

test('the admin API, which is no OAuth endpoint, keeps its double quotes', async () => {
  const { body } = await bank.admin('PUT', '/clients', { ...client.metadata, subject_type: 'other' });
  expect(body.error_description).toBe('subject_type: must be "public" or "pairwise"');
});
