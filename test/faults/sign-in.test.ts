// The builtin sign-in has writes of its own: the count of attempts, and the one-time code.

import { expect, test } from 'vitest';
import { currentOtp } from '../../local/demo/users.ts';
import { Client, newClient } from '../support/client.ts';
import { startProxied } from '../support/proxied.ts';

const bank = await startProxied();
const { metadata, keys } = await newClient({}, { bank });

test("when the first reply to every call is lost, the customer's one-time code is not taken for a used one", async () => {
  const traced = bank.traced();
  const [client, customer] = [new Client(traced, metadata, keys), await bank.newCustomer()];
  const lost = new Map();
  async function loseOnce(call) {
    if (lost.has(call.id)) return call.pass();
    lost.set(call.id, call.label);
    await call.apply();
    call.response.destroy();
  }
  const { access_token } = await traced.intercepting(loseOnce, () =>
    client.tokens(customer, { scope: 'openid payments' }),
  );
  expect([...lost.values()]).toEqual(expect.arrayContaining(['PutItem otp', 'UpdateItem attempts', 'Decrypt']));
  expect((await client.introspect(access_token)).active).toBe(true);
});

test.each(['GetItem user', 'UpdateItem attempts', 'Decrypt', 'PutItem otp'])(
  'a used one-time code is not let through when %s fails',
  async (label) => {
    const traced = bank.traced();
    const [client, customer] = [new Client(traced, metadata, keys), await bank.newCustomer()];
    const url = await client.byValueUrl({ scope: 'openid payments' });
    const [first, second] = [traced.newBrowser(), traced.newBrowser()];
    const otp = currentOtp(customer);
    const [firstPage, secondPage] = [
      await first.press(await first.open(url), 'sign-in', customer),
      await second.press(await second.open(url), 'sign-in', customer),
    ];
    expect((await first.press(firstPage, 'sign-in', { otp })).html).toContain('id="approve"');
    const fault = async (call) => (call.label === label ? call.response.destroy() : call.pass());
    const { status, headers } = await traced.intercepting(fault, () => second.press(secondPage, 'sign-in', { otp }));
    expect([status, headers.get('retry-after')]).toEqual([503, '1']);
  },
);
