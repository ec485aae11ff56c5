// A stray code is one of the upstream provider's that came to the callback and could not be used there. Without PAR,
// whoever forwards the provider's link can edit its state, so that the customer's callback ends no flow. The code is
// then all that ties that callback to the sender's own.

import { isRefusal, OAuthError } from '../input/errors.ts';
import { hash } from '../keys/secrets.ts';
import type { Server } from '../state/server.ts';

export interface StrayCodeStore {
  add(codeHash: string, until: number): Promise<void>;
  has(codeHash: string): Promise<boolean>;
}

/** A provider may overlook case, padding or space, so another spelling must not pass for another code. */
function hashOf(code: string): string {
  return hash(code.toLowerCase().replace(/[^a-z0-9]/g, ''));
}

/** Only a flow that has already begun could redeem it, so it is kept until all of those have ended. */
export async function barCode({ now, tenant }: Server, store: StrayCodeStore, code: string | undefined): Promise<void> {
  if (code) await store.add(hashOf(code), now() + tenant.lifetimes.interaction);
}

/** A code that `redeem` refuses is barred too: it may be that of another flow, and still good there. */
export async function unlessStray<Result>(
  server: Server,
  store: StrayCodeStore,
  code: string | undefined,
  redeem: () => Promise<Result>,
): Promise<Result> {
  if (code && (await store.has(hashOf(code)))) {
    const description = 'This code has been refused before, in this browser or another; sign in again';
    throw new OAuthError('invalid_request', description, { alert: 'stray_code' });
  }
  try {
    return await redeem();
  } catch (error) {
    // After a fault of ours or the provider's, the page can be reloaded with the same code.
    if (isRefusal(error)) await barCode(server, store, code);
    throw error;
  }
}
