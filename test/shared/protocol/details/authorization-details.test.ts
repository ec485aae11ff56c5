// Rich authorization requests at the demo tenant, from the request to the payment.

import { describe, expect, test } from 'vitest';
import { approves, detailFor, paymentType } from '../../../../local/demo/bank/payment-detail.ts';
import { bank } from '../../../support/bank.ts';
import { baseline, fapi2, newClient, signIn, withDpop } from '../../../support/client.ts';
import { expectError, expectRefusal } from '../../../support/expectations.ts';
import { invited, stated } from '../../../support/registrant.ts';

const paying = { authorization_details_types: [paymentType] };
const client = await newClient({ ...fapi2, ...withDpop, ...paying });
const payment = {
  amount: '12.50',
  currency: 'EUR',
  payee: 'Zoë <Café>',
  iban: 'DE02100100109307118603',
  reference: 'Order 7',
};
const detail = detailFor(payment);
const request = (...authorization_details) => ({ scope: 'openid accounts payments', authorization_details });
const rowsOf = ({ html }) =>
  [...html.matchAll(/<dt>([^<]*)<\/dt><dd>(.*?)<\/dd>/g)].map((row) =>
    row
      .slice(1)
      .join(': ')
      .replace(/<\/?bdi>/g, ''),
  );
const withAmount = (changes) => [{ ...detail, instructedAmount: { ...detail.instructedAmount, ...changes } }];

describe('a request', () => {
  test.each([
    ['an unknown type', [{ type: 'loan' }], /whose type is payment_initiation$/],
    ['an unknown type beside a known one', [detail, { type: 'loan' }], /whose type is/],
    ['no list', detail, /must be an array/],
    ['an empty list', [], /must be an array/],
    ['no JSON', '[{', /must be JSON/],
    [
      'a missing member',
      [detail, { ...detail, creditorName: undefined }],
      /^authorization_details\/1 must have required property 'creditorName'/,
    ],
    ['an unknown member', [{ ...detail, recurring: true }], /0 has a member that its type does not have: recurring$/],
    [
      'an unknown member further in',
      withAmount({ 'call us': 1 }),
      /0\/instructedAmount has a member that its type does not have$/,
    ],
    [
      'a member named __proto__',
      JSON.stringify([detail]).replace('{', '{"__proto__":{"a":1},'),
      /does not have: __proto__/,
    ],
    ['a number for the amount', withAmount({ amount: 12.5 }), /0\/instructedAmount\/amount must be string/],
    ['a negative amount', withAmount({ amount: '-1' }), /amount must match pattern '/],
    ['an amount of zero', withAmount({ amount: '0.00' }), /amount must match pattern '/],
    ['a fraction of a cent', withAmount({ amount: '0.001' }), /amount must match pattern '/],
    ['no amount', [{ ...detail, instructedAmount: undefined }], /required property 'instructedAmount'/],
    ['an account that is no IBAN', [detailFor({ ...payment, iban: 'savings' })], /iban must match pattern '/],
    ['a blank payee', [{ ...detail, creditorName: ' ' }], /creditorName must match the pattern in its schema/],
    ['a payee of two lines', [{ ...detail, creditorName: 'A\nB' }], /must match the pattern/],
    [
      'marks that reorder a payee',
      [{ ...detail, creditorName: '\u200fEvil Ltd \u200f/ \u200fTax Office' }],
      /or invisible ones/,
    ],
    ['a payee that cannot be seen', [{ ...detail, creditorName: '\u3164' }], /or invisible ones/],
    ['a joiner that joins nothing', [{ ...detail, creditorName: '\u200dA' }], /or invisible ones/],
    ['a line separator', [{ ...detail, creditorName: 'A\u2028B' }], /or invisible ones/],
    ['an unknown member whose name could be an account', [{ ...detail, [payment.iban]: 1 }], /does not have$/],
    ['two equal details', [detail, Object.fromEntries(Object.entries(detail).reverse())], /two equal entries/],
    ['a long payee', [{ ...detail, creditorName: 'a'.repeat(201) }], /must NOT have more than 200 characters/],
    ['an unknown member whose name is too long to quote', [{ ...detail, ['a'.repeat(33)]: 1 }], /does not have$/],
    ['an unknown currency', withAmount({ currency: 'XXX' }), /allowed values: 'EUR', 'GBP', 'USD'/],
    [
      'a payee that reads backwards',
      [{ ...detail, creditorName: '\u202eecilA' }],
      /must not contain control characters/,
    ],
    ['a control character', [{ ...detail, creditorName: 'A\u0008B' }], /must not contain control characters/],
    ['a directional isolate', [{ ...detail, creditorName: '\u2067Alice' }], /must not contain control characters/],
    ['a lone surrogate', [{ ...detail, creditorName: 'A\ud800' }], /must not contain control characters/],
    ['a control character in a list', [{ ...detail, notes: ['\u0008'] }], /must not contain control characters/],
    ['21 details', Array(21).fill(detail), /at most 20 entries/],
  ])('with %s is refused', async (_name, authorization_details, description) => {
    expectError(await client.pushPlain({ authorization_details }), 400, 'invalid_authorization_details', description);
  });

  test.each(['علی\u200cرضا', 'ශ්\u200dරී ලංකා', 'Flowers ❤\ufe0f'])(
    'with the payee %s is accepted',
    async (creditorName) => {
      expect((await client.pushPlain(request({ ...detail, creditorName }))).status).toBe(201);
    },
  );

  test('that is refused for its details spends nothing', async () => {
    const [client_assertion, dpop] = [
      await client.assertion(),
      client.dpopKey.proof({ htu: `${bank.mtlsOrigin}/par` }),
    ];
    const push = (each) => client.pushPlain({ ...request(each), client_assertion }, { headers: { dpop } });
    expect([(await push({ type: 'loan' })).status, (await push({ type: paymentType })).status]).toEqual([400, 400]);
    expect((await push(detail)).status).toBe(201);
  });

  test('by value is held to the schema too, and its refusal goes back to the client', async () => {
    const older = await newClient(paying);
    const refusal = await older.refusalAt(older.byValueUrl(request({ type: paymentType })));
    expectRefusal(refusal, 'invalid_authorization_details', /required property/);
  });

  test('of a client that is not registered for the type is refused', async () => {
    const response = await (await newClient(fapi2)).pushPlain(request(detail));
    expectError(response, 400, 'invalid_authorization_details', /registered for no type/);
  });
});

test('the customer signs in at the level of the type, and sees the amount and the payee, then and later', async () => {
  const [browser, customer] = [bank.newBrowser(), await bank.newCustomer()];
  const other = detailFor({ amount: '3', currency: 'GBP', payee: 'Shop' });
  const consent = await signIn(
    browser,
    await browser.open(await client.pushedUrl({ ...request(detail, other), scope: 'openid' })),
    customer,
  );
  const rows = [
    'Amount: 12.50 EUR',
    'Payee: Zoë &#60;Café&#62;',
    `Account: ${payment.iban}`,
    'Reference: Order 7',
    'Amount: 3 GBP',
    'Payee: Shop',
  ];
  expect(rowsOf(consent)).toEqual(rows);
  expect(consent.html.match(/Make this one payment/g)).toHaveLength(2);
  const { body } = await client.redeem(
    (await client.responseIn(await browser.press(consent, 'approve'))).parameters.code,
  );
  expect((await client.claimsOf(body.id_token)).acr).toBe(bank.metadata.acr_values_supported[1]);
  await bank.expectLogged('consent', { subject: customer.subject, detail_types: [paymentType, paymentType], loa: 3 });
  expect(bank.log('consent') + bank.log('par') + bank.log('token')).not.toContain(payment.iban);

  const apps = await signIn(browser, await browser.open(`${bank.issuer}/connected-apps?ui_locales=de`), customer);
  expect(rowsOf(apps).slice(0, 2)).toEqual(['Betrag: 12.50 EUR', 'Empfänger: Zoë &#60;Café&#62;']);
  expect(apps.html).toContain('Diese eine Zahlung ausführen');
});

test('details can stand in for a scope, and reach the token response and introspection, also on refresh', async () => {
  const authorization_details = [detail];
  const code = await client.code(await bank.newCustomer(), { scope: undefined, authorization_details });
  const widening = { authorization_details: JSON.stringify([{ ...detail, creditorName: 'Someone Else' }]) };
  expectError(await client.redeem(code, widening), 400, 'invalid_authorization_details', /must equal one of/);
  const { body } = await client.redeem(code);
  for (const tokens of [body, (await client.refresh(body.refresh_token)).body]) {
    for (const answer of [tokens, await client.introspect(tokens.access_token)]) {
      expect([answer.scope, answer.authorization_details]).toEqual([undefined, authorization_details]);
    }
  }
});

describe('the demo payment', () => {
  async function approved(by, ...details) {
    const tokens = await by.tokens(await bank.newCustomer(), request(...details));
    const pay = (changes, token = tokens.access_token) =>
      by.call(token, { url: bank.paymentsUrl, method: 'POST', body: JSON.stringify({ ...payment, ...changes }) });
    const balance = async () => (await by.call(tokens.access_token)).body.accounts[0].balance;
    return { ...tokens, pay, balance };
  }

  test('is refused where it differs from what was approved, and then still works as approved', async () => {
    const { pay, balance } = await approved(client, detail);
    for (const changes of [
      { amount: '12.51' },
      { amount: '12.49' },
      { currency: 'GBP' },
      { payee: 'Someone Else' },
      { iban: 'DE02100100109307118604' },
      { iban: undefined },
      { reference: 'Order 8' },
      { reference: undefined },
    ]) {
      expectError(await pay(changes), 403, 'payment_not_approved', /differs from what the customer approved/);
    }
    expect(await balance()).toBe('10000.00');
    expect(await pay({ amount: 12.5 })).toMatchObject({ status: 201, body: { ...payment, balance: '9987.50' } });
  });

  test.each(['iban', 'reference'])('is refused where it adds the %s to what was approved', async (member) => {
    const { pay } = await approved(client, detailFor({ ...payment, [member]: undefined }));
    expectError(await pay(), 403, 'payment_not_approved', /differs from what the customer approved/);
    expect((await pay({ [member]: undefined })).status).toBe(201);
  });

  test('needs no scope beside its detail, and stays one payment when another detail leaves the grant', async () => {
    const { access_token } = await client.tokens(await bank.newCustomer(), {
      scope: 'openid',
      authorization_details: [detail],
    });
    const pay = () =>
      client.call(access_token, { url: bank.paymentsUrl, method: 'POST', body: JSON.stringify(payment) });
    const listing = (...details) =>
      bank.rewrite(`grant#${access_token.split('.')[1]}`, (name, value) =>
        name === 'authorization_details' ? details : value,
      );
    await listing(detailFor({ ...payment, amount: '1' }), detail);
    expect((await pay()).status).toBe(201);
    await listing(detail);
    expect(await pay()).toMatchObject({ status: 200, body: { balance: '9987.50' } });
  });

  test('is not approved by a detail of another type', () => {
    expect([detail, { ...detail, type: 'quote' }].map((each) => approves(each, payment))).toEqual([true, false]);
  });

  test('has an id of its own under each grant, so that a second approval is no repeat', async () => {
    const [first, second] = [await approved(client, detail), await approved(client, detail)];
    expect((await first.pay()).body.id).not.toBe((await second.pay()).body.id);
  });

  test('is made once, however it is repeated, and each of two approved payments is made', async () => {
    const second = { amount: '1.00', reference: 'Order 8' };
    const { pay, balance, refresh_token } = await approved(client, detail, detailFor({ ...payment, ...second }));
    const answers = await Promise.all([pay(), pay(), pay()]);
    answers.push(await pay({}, (await client.refresh(refresh_token)).body.access_token));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
    expect(new Set(answers.map(({ body }) => body.id)).size).toBe(1);
    expect([await balance(), (await pay(second)).status, await balance()]).toEqual(['9987.50', 201, '9986.50']);
  });

  test('ends when its type is taken from the client, and the token does not become one for any payment', async () => {
    const losing = await newClient({ ...fapi2, ...paying });
    const { pay, access_token, refresh_token } = await approved(losing, detail);
    const code = await losing.code(await bank.newCustomer(), { scope: undefined, authorization_details: [detail] });
    await losing.register({ authorization_details_types: [] });
    expectError(await pay(), 403, 'payment_not_approved', /differs/);
    expect((await losing.introspect(access_token)).authorization_details).toEqual([]);
    expect((await losing.refresh(refresh_token)).body.authorization_details).toEqual([]);
    expectError(await losing.redeem(code), 400, 'invalid_grant', /no longer have any/);
  });

  test('gets no new token once its type is taken, where it was all that the customer granted', async () => {
    const losing = await newClient({ ...fapi2, ...paying });
    const { refresh_token } = await losing.tokens(await bank.newCustomer(), { ...request(detail), scope: undefined });
    await losing.register({ authorization_details_types: [] });
    expectError(await losing.refresh(refresh_token), 400, 'invalid_scope', /No scope of this grant is left/);
  });
});

test('a client can register itself for an open type, and a statement loses those that are not offered', async () => {
  expect((await invited({ ...fapi2, ...withDpop, ...paying })).body).toMatchObject({
    ...fapi2,
    ...withDpop,
    ...paying,
  });
  expect((await stated({ authorization_details_types: ['loan', paymentType] })).body).toMatchObject(paying);
  expect((await stated(paying, baseline)).body).toMatchObject({ authorization_details_types: [] });
});
