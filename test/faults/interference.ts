// What the proxy can do to a request's AWS calls.

import { expect } from 'vitest';

export const failure = (status, __type) => ({ status, text: JSON.stringify({ __type }) });

export const faults = {
  throttling: async ({ reply }) => reply(failure(400, 'ThrottlingException')),
  'a 500': async ({ reply }) => reply(failure(500, 'InternalServerError')),
  'a hang': async () => undefined,
  'a lost reply': ({ apply, response }) => apply().then(() => response.destroy()),
};

export function expectUnavailable({ status, headers }) {
  expect([status, headers.get('retry-after')]).toEqual([503, '1']);
}

/** Holds the calls with this label until four have come, which takes four instances. */
export async function onFourInstances(traced, label, requests) {
  const held = new Set();
  let release = null;
  const hasFour = new Promise((resolve) => {
    release = resolve;
  });
  const answers = await traced.intercepting(async (call) => {
    if (call.label === label) {
      if (held.add(call.id).size === 4) release();
      await hasFour;
    }
    return call.pass();
  }, requests);
  expect(held.size).toBeGreaterThanOrEqual(4);
  return answers;
}

/** An interceptor that lets `rival` run to its end, once: before the call is applied, or between that and its answer. */
export function overtakenBy(rival, isApplied) {
  const overtake = async (call) => {
    const answer = isApplied && (await call.apply());
    overtake.result ??= rival();
    await overtake.result;
    call.reply(answer || (await call.apply()));
  };
  return overtake;
}
