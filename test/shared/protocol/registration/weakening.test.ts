// Only the bank can weaken a client.

import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { baseline, fapi2, messageSigning, publicClient, readWrite, withDpop } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted, clientOf, invited, setByBank, stated, statement, update } from '../../../support/registrant.ts';

const advanced = { fapi_profile: 'fapi1-advanced' };
const bound = { tls_client_certificate_bound_access_tokens: true };
const unbound = { tls_client_certificate_bound_access_tokens: undefined };
const pairwise = { subject_type: 'pairwise' };

const expectWeakening = (response, description) => {
  expectError(response, 400, 'invalid_client_metadata', description);
  expect(response.body.error_description).toMatch(/only the bank can weaken that$/);
};

test('a FAPI 2 client cannot update itself to Baseline and refresh into a bearer token, but the bank can move it', async () => {
  const information = await accepted(invited(fapi2));
  const client = clientOf(information);
  const { refresh_token } = await client.tokens(await bank.newCustomer());
  const refreshed = async () => client.introspect((await accepted(client.refresh(refresh_token))).access_token);

  expectWeakening(await update(information, baseline), /^fapi_profile: must be fapi2 or a stronger profile/);
  expect(await refreshed()).toHaveProperty('cnf');
  await setByBank(information, baseline);
  expect(await refreshed()).not.toHaveProperty('cnf');
});

test.each([
  ['Message Signing for FAPI 2', messageSigning, fapi2, /^fapi_profile: must be fapi2-message-signing or/],
  ['FAPI 2 for Advanced', fapi2, advanced, /^fapi_profile: must be fapi2 or/],
  ['Advanced for the 2017 draft', advanced, readWrite, /^fapi_profile: must be fapi1-advanced or/],
  ['the 2017 draft for a bound Baseline', readWrite, { ...baseline, ...bound }, /^fapi_profile: must be fapi1-read/],
  ['its binding to a certificate', { ...baseline, ...bound }, unbound, /^tls_client_certificate_bound.*stay bound/],
  [
    'its binding to a DPoP key',
    { ...baseline, ...withDpop },
    { dpop_bound_access_tokens: false },
    /^dpop_bound.*stay bound/,
  ],
  ['its credentials', baseline, publicClient, /^token_endpoint_auth_method: it must stay a confidential client/],
  ['pairwise subjects', pairwise, { subject_type: 'public' }, /^subject_type: must stay pairwise/],
  ['pairwise subjects by leaving them out', pairwise, { subject_type: undefined }, /^subject_type: must stay pairwise/],
])('a client cannot give up %s', async (_name, before, after, description) => {
  expectWeakening(await update(await accepted(invited(before)), after), description);
});

test("a directory's statement cannot weaken a client either", async () => {
  const software_id = randomUUID();
  const information = await accepted(stated({ software_id, ...fapi2 }));
  const software_statement = await statement({ software_id, ...advanced });
  expectWeakening(await update(information, { software_statement }), /^fapi_profile/);
});

test('a client strengthens itself step by step, and changes one binding for the other', async () => {
  let information = await accepted(invited(publicClient));
  for (const changes of [
    { token_endpoint_auth_method: 'private_key_jwt' },
    bound,
    pairwise,
    readWrite,
    advanced,
    { ...fapi2, response_types: ['code'] },
    { ...unbound, ...withDpop },
    messageSigning,
  ]) {
    information = await accepted(update(information, changes));
  }
  expect(information).toMatchObject({ ...messageSigning, ...withDpop, ...pairwise });
});
