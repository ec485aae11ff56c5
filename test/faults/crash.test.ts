import { expect, onTestFinished, test } from 'vitest';
import { connectBank } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { launchStack } from '../support/processes.ts';
import { prepareTenant } from '../support/tenants.ts';

const rounds = 2;
const grantsPerRound = 12;

/** Each returns once the server has acknowledged it. */
const revocations = [
  undefined,
  async (client, { refresh_token }) =>
    expect((await client.post('/revoke', { token: refresh_token })).status).toBe(200),
  async ({ bank }, { refresh_token }) =>
    expect((await bank.admin('DELETE', `/grants?grant_id=${refresh_token.split('.')[1]}`)).status).toBe(200),
];

test('after kill -9 in the midst of flows, every acknowledged grant and revocation is still there', async () => {
  const { directory } = prepareTenant({}, {});
  let stack = await launchStack(directory);
  onTestFinished(() => stack.stop());
  const client = await newClient({}, { bank: await connectBank(directory) });
  const customer = await client.bank.newCustomer();
  const [kept, revoked] = [[], []];

  for (let round = 1; round <= rounds; round++) {
    let killed = null;
    let begun = 0;
    async function keepGranting() {
      for (;;) {
        const revoke = revocations[begun++ % revocations.length];
        const tokens = await client.tokens(customer);
        await revoke?.(client, tokens);
        (revoke ? revoked : kept).push(tokens);
        // The moment that an answer arrives, while the other flows are anywhere.
        if (kept.length + revoked.length >= round * grantsPerRound) killed ??= stack.stop('SIGKILL');
      }
    }
    const untilKilled = () => keepGranting().catch((error) => killed ?? Promise.reject(error));
    await Promise.all([1, 2, 3, 4].map(untilKilled));

    stack = await launchStack(directory);
    client.bank = await connectBank(directory);
    const listed = await client.bank.adminClient.listGrants({ subject: customer.subject });
    async function stateOf({ access_token, refresh_token }) {
      const grant = listed.find(({ grant_id }) => refresh_token.includes(grant_id));
      return [grant?.status, (await client.call(access_token)).status, (await client.refresh(refresh_token)).status];
    }
    for (const tokens of kept) expect(await stateOf(tokens)).toEqual(['active', 200, 200]);
    for (const tokens of revoked) expect(await stateOf(tokens)).toEqual(['revoked', 401, 400]);
  }
  expect(Math.min(kept.length, revoked.length)).toBeGreaterThanOrEqual(grantsPerRound / 3);
});
