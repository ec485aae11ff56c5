// A token with fewer of its grant's authorization details: RFC 9396 6.

import { describe, expect, test } from 'vitest';
import { detailFor, paymentType } from '../../../../local/demo/bank/payment-detail.ts';
import { bank } from '../../../support/bank.ts';
import { fapi2, newClient } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted } from '../../../support/registrant.ts';

const paying = { ...fapi2, authorization_details_types: [paymentType] };
const client = await newClient(paying);
const payments = ['Rent', 'Gym'].map((payee) => ({ amount: '1.00', currency: 'EUR', payee }));
const [rent, gym] = payments.map(detailFor);
const request = { scope: 'openid accounts payments', authorization_details: [rent, gym] };
const only = (...details) => ({ authorization_details: JSON.stringify(details) });

const granted = async (changes, by = client) => by.tokens(await bank.newCustomer(), { ...request, ...changes });
const pay = ({ access_token }, payment) =>
  client.call(access_token, { url: bank.paymentsUrl, method: 'POST', body: JSON.stringify(payment) });

/** The response, introspection and the demo bank all find these details in the token, and no other. */
async function expectDetails(tokens, details) {
  expect(tokens.authorization_details).toEqual(details);
  expect((await client.introspect(tokens.access_token)).authorization_details).toEqual(details);
  for (const [index, detail] of [rent, gym].entries()) {
    const response = await pay(tokens, payments[index]);
    if (details.includes(detail)) await accepted(response);
    else expectError(response, 403, 'payment_not_approved', /differs from what the customer approved/);
  }
}

test('a code exchange narrows its access token to the details that it names, and the grant keeps them all', async () => {
  const tokens = await accepted(client.redeem(await client.code(await bank.newCustomer(), request), only(gym)));
  await expectDetails(tokens, [gym]);
  await expectDetails(await accepted(client.refresh(tokens.refresh_token)), [rent, gym]);
});

describe('a refresh', async () => {
  const { refresh_token } = await granted();
  const refreshed = (changes) => accepted(client.refresh(refresh_token, changes));
  const reordered = Object.fromEntries(Object.entries(rent).reverse());

  test.each([
    ['one detail', only(gym), [gym]],
    ['the other, twice and with its members in another order', only(reordered, rent), [rent]],
    ['no detail, and the scope then pays nobody', only(), []],
    ['fewer scopes, and no detail comes with them', { scope: 'payments' }, []],
    ['fewer scopes and one detail', { scope: 'accounts', ...only(rent) }, [rent]],
    ['the scopes that it has, and keeps its details', { scope: request.scope }, [rent, gym]],
  ])('can ask for %s', async (_name, changes, details) => {
    await expectDetails(await refreshed(changes), details);
  });

  test('that is narrowed to accounts cannot make the payment', async () => {
    const tokens = await refreshed({ scope: 'accounts' });
    expect([tokens.scope, tokens.authorization_details]).toEqual(['accounts', []]);
    expectError(
      await pay(tokens, payments[0]),
      403,
      'insufficient_scope',
      /needs the scope payments, or authorization_details/,
    );
  });

  test.each([
    [
      'a detail that was not granted',
      only(rent, { ...gym, creditorName: 'Thief' }),
      /^authorization_details\/1 must equal one/,
    ],
    [
      'a smaller amount',
      only(detailFor({ ...payments[0], amount: '0.50' })),
      /^authorization_details\/0 must equal one/,
    ],
    ['a part of a detail', only({ type: paymentType }), /^authorization_details\/0 must equal one/],
    ['a detail without a type', only({}), /must be an array of objects, each with a type/],
    ['no list', { authorization_details: JSON.stringify(rent) }, /must be an array of objects/],
    ['no JSON', { authorization_details: '[{' }, /must be JSON/],
  ])('cannot ask for %s', async (_name, changes, description) => {
    expectError(await client.refresh(refresh_token, changes), 400, 'invalid_authorization_details', description);
  });
});

test('a refresh that leaves out only offline_access keeps its details', async () => {
  const { refresh_token } = await granted({ scope: 'accounts offline_access' });
  await expectDetails(await accepted(client.refresh(refresh_token, { scope: 'accounts' })), [rent, gym]);
});

test('a detail that the grant lacks is refused at the exchange, and does not cost the code', async () => {
  const code = await client.code(await bank.newCustomer(), { ...request, authorization_details: undefined });
  expectError(await client.redeem(code, only(rent)), 400, 'invalid_authorization_details', /must equal one/);
  expect(await accepted(client.redeem(code))).not.toHaveProperty('authorization_details');
});

test('a detail whose type the client has lost cannot be asked for', async () => {
  const losing = await newClient(paying);
  const { refresh_token } = await granted({}, losing);
  await losing.register({ authorization_details_types: [] });
  expectError(await losing.refresh(refresh_token, only(rent)), 400, 'invalid_authorization_details', /must equal one/);
});

test('a grant of details alone cannot be narrowed to nothing', async () => {
  const code = await client.code(await bank.newCustomer(), { ...request, scope: undefined });
  expectError(await client.redeem(code, only()), 400, 'invalid_grant', /any granted scope or authorization detail/);
  const { refresh_token } = await accepted(client.redeem(code));
  expectError(await client.refresh(refresh_token, only()), 400, 'invalid_scope', /No scope of this grant is left/);
});
