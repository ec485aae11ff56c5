import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../shared/config/config-file.ts';
import { mismatchOf } from '../../shared/protocol/details/schema.ts';
import { exampleTenant, scratchFile } from '../support/files.ts';
import { blocksOf, readPage } from '../support/manual.ts';
import { root } from '../support/processes.ts';

const [declaration, request] = blocksOf(readPage('authorization-details.md')).map(({ code }) => code);
const [payment] = JSON.parse(request);

/** The schema, as the server reads it through the manual's declaration of the type. */
function declaredSchema() {
  const declared = JSON.parse(`{${declaration}}`, (name, value) =>
    name === 'schema' ? join(root, 'examples', value) : value,
  );
  const north = exampleTenant({ profiles: ['fapi1-advanced', 'fapi2'], ...declared });
  const [{ policy }] = readConfig(scratchFile({ tenants: { north } }));
  return policy.authorizationDetails[payment.type].schema;
}

const schema = declaredSchema();

test("the sample schema admits the manual's payment", () => {
  expect(mismatchOf(schema, payment)).toBeUndefined();
});

test.each([
  ['no amount', { instructedAmount: undefined }, /required property 'instructedAmount'/],
  ['no currency', { instructedAmount: { amount: '12.50' } }, /required property 'currency'/],
  ['one decimal', { instructedAmount: { amount: '12.5', currency: 'EUR' } }, /amount must match/],
  ['another currency', { instructedAmount: { amount: '12.50', currency: 'USD' } }, /currency must be equal/],
  ['no payee', { creditorName: undefined }, /required property 'creditorName'/],
  ['no account', { creditorAccount: undefined }, /required property 'creditorAccount'/],
  ['a long payee', { creditorName: 'x'.repeat(71) }, /more than 70 characters/],
  ['an unknown member', { fee: '1.00' }, /does not have: fee/],
])('the sample schema refuses a payment with %s', (_name, changes, problem) => {
  expect(mismatchOf(schema, { ...payment, ...changes })).toMatch(problem);
});
