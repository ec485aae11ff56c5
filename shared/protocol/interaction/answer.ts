// Giving an interaction's one answer, to a browser that may ask for it again, or twice at once.

import { isRefusal, OAuthError, tryAgain } from '../input/errors.ts';
import { hash } from '../keys/secrets.ts';
import type { Answered } from '../state/flow-records.ts';
import type { Grant, NewGrant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { frontChannelBinding } from '../tokens/binding.ts';
import { grantIdOf } from './approval.ts';
import { flowEnded, type OpenInteraction } from './browser-flow.ts';

function alreadyRedeemed(): OAuthError {
  return new OAuthError('invalid_request', 'This sign-in is already finished, and the client has redeemed its code', {
    situation: 'answered',
  });
}

/** The grant of an earlier answer. Once its code is redeemed, sending that again could only cause a replay. */
export async function answeredGrant(
  server: Server,
  { answered }: OpenInteraction,
  refuse?: () => OAuthError,
): Promise<Grant | undefined> {
  const grant = answered?.grant_id === undefined ? undefined : await server.grants.find(answered.grant_id);
  if (grant?.redeemed) throw (refuse ?? alreadyRedeemed)();
  if (grant && grant.code.expires_at <= server.now()) throw (refuse ?? flowEnded)();
  return grant;
}

/** RFC 9126 4. False where another interaction has spent it. */
async function spendRequestUri(
  server: Server,
  { id, request_uri_hash, decision, sign_in }: OpenInteraction,
): Promise<boolean> {
  // Anyone who has seen the URL can press Cancel, and that must not end the customer's own sign-in.
  const isAnonymous = !decision?.approved && !sign_in;
  return !request_uri_hash || isAnonymous || server.pushedRequests.spend(request_uri_hash, hash(id));
}

/** One round of writes, each of which can be repeated. The response is returned only if all of them hold. */
export async function release<Response>(
  server: Server,
  interaction: OpenInteraction,
  answered: Answered,
  signing: Promise<Response>,
  ifWithheld?: () => Promise<void>,
): Promise<Response> {
  const [response, hasRequestUri, isOpen] = await together([
    signing,
    spendRequestUri(server, interaction),
    server.interactions.recordAnswer(hash(interaction.id), interaction.failed_tries, answered),
  ]);
  if (hasRequestUri && isOpen) return response;
  // Still open, so a request beside this one has failed and ended the try. The next request begins another.
  if (!isOpen && (await server.interactions.find(hash(interaction.id)))?.closed === false) throw tryAgain();
  await Promise.allSettled([ifWithheld?.()]);
  throw isOpen
    ? new OAuthError('invalid_request_uri', 'Another sign-in has already used this request_uri')
    : flowEnded();
}

/** The failed request gave nothing, but one that ran beside it may have given out that try's code. */
async function endFailedTry(server: Server, interaction: OpenInteraction, subject: string): Promise<void> {
  const id = grantIdOf(interaction, interaction.failed_tries - 1);
  if (await server.grants.eraseUnused(id, subject, server.now())) return;
  throw (await server.grants.find(id))?.redeemed ? alreadyRedeemed() : flowEnded();
}

/**
 * A fault may outlast the code, so the next request begins a new try, with a new one. If the fault cannot be recorded,
 * the next request repeats this try.
 */
export async function asTry<Response>(
  server: Server,
  interaction: OpenInteraction,
  { subject }: NewGrant,
  answer: () => Promise<Response>,
): Promise<Response> {
  const { id, request, answered, failed_tries } = interaction;
  // An access token beside the code can be used without a trace on its grant, so no second grant may follow that one.
  if (answered || frontChannelBinding(request)) return answer();
  if (failed_tries > 0) await endFailedTry(server, interaction, subject);
  try {
    return await answer();
  } catch (error) {
    if (!isRefusal(error))
      await Promise.allSettled([server.interactions.recordFailedTries(hash(id), failed_tries + 1)]);
    throw error;
  }
}
