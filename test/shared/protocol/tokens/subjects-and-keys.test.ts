// No key has a part in a pseudonym.

import { decodeJwt, decodeProtectedHeader } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { newClient } from '../../../support/client.ts';
import { Flow, flowTenant, toTokens } from '../../../support/flow.ts';
import { startProxied } from '../../../support/proxied.ts';
import { startFrom } from '../../../support/tenants.ts';

const bank = await startProxied(flowTenant);
const client = await newClient({ scope: 'openid accounts', subject_type: 'pairwise' }, { bank });

test('a pairwise subject adds no KMS call to any request', async () => {
  async function kmsCallsOf(by) {
    const flow = new Flow(bank, by);
    const labels = await flow.callsOf(() => flow.take(...toTokens, 'refresh', 'introspect'));
    // A table's calls name their item, and an instance fetches each public key once.
    return labels.filter((label) => !label.includes(' ') && label !== 'GetPublicKey');
  }
  const usual = await kmsCallsOf(await newClient({ scope: 'openid accounts' }, { bank }));
  expect([usual, await kmsCallsOf(client)]).toEqual([
    ['Sign', 'Sign'],
    ['Sign', 'Sign'],
  ]);
});

test('a pairwise subject stays the same when the keys are rotated', async () => {
  const before = await new Flow(bank, client).take(...toTokens);
  await bank.stop();
  const keys = { published: [2], signing: 2 };
  const rotated = await startFrom({ from: bank, parts: ['state', 'dynamodb'] }, { ...flowTenant, keys });
  onTestFinished(rotated.stop);

  const after = new Flow({ ...rotated, traced: () => rotated }, client);
  after.decision.subject = before.decision.subject;
  await after.take(...toTokens);
  expect(decodeProtectedHeader(after.id_token).kid).not.toBe(decodeProtectedHeader(before.id_token).kid);
  expect(decodeJwt(after.id_token).sub).toBe(decodeJwt(before.id_token).sub);
  expect(decodeJwt(after.id_token).sub).not.toBe(before.decision.subject);
});
