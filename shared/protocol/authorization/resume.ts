import type { Note } from '../audit.ts';
import { findOwner } from '../clients/lookup.ts';
import { OAuthError } from '../errors.ts';
import {
  closeErrand,
  errandEnded,
  isOwnBrowser,
  type OpenInteraction,
  openInteraction,
  wrongBrowser,
} from '../login/errand.ts';
import { hash, matchesHash } from '../secrets.ts';
import type { Server, SigningKeys } from '../server.ts';
import { undoneOnFault } from '../spending.ts';
import { together } from '../together.ts';
import { consentEnded, type Draft, draftApproval, isWithdrawn } from './approval.ts';
import { decisionFacts } from './decision.ts';
import { type AuthorizationResponse, errorResponse } from './response.ts';
import { checkRedirectUri } from './response-target.ts';
import { checkStillAllowed } from './validation.ts';

export interface ResumeRequest {
  readonly id: string;
  readonly secret: string | undefined;
  readonly cookie: string | undefined;
}

/** Answers the client. It takes the secret of whoever decided, and the cookie of the browser that asked. */
export async function resume(
  server: Server,
  keys: SigningKeys,
  { id, secret, cookie }: ResumeRequest,
  note: Note,
): Promise<AuthorizationResponse> {
  const interaction = await openInteraction(server, id);
  const { decision, request } = interaction;
  note({ client_id: request.client.id });
  if (!decision || !matchesHash(secret, interaction.resume_hash)) {
    throw new OAuthError('invalid_request', 'This is not the link that finishes the sign-in');
  }
  note(decisionFacts(decision));
  if (!isOwnBrowser(interaction, cookie)) {
    // The secret has reached a second browser, so it must not go on to work in the first.
    await closeErrand(server, interaction);
    throw wrongBrowser();
  }
  const client = await findOwner(server, request.client);
  if (!client) throw new OAuthError('invalid_client', 'The client was removed or disabled', { status: 400 });
  checkRedirectUri(client, request.target.redirect_uri);
  if (decision.approved) checkStillAllowed(client, request);
  const refuse = (error: OAuthError): Promise<AuthorizationResponse> =>
    errorResponse(server, keys, client, request.target, error);

  // Sign and store first, close last: a fault on the way leaves the link usable, and an unreleased code opens nothing.
  const drafting: Promise<Draft> = decision.approved
    ? draftApproval(server, keys, client, interaction, decision)
    : refuse(new OAuthError(decision.error ?? 'access_denied', decision.reason)).then((response) => ({ response }));
  const [{ response, grant }, hasRequestUri] = await together([drafting, spendRequestUri(server, interaction)]);

  const closing = server.interactions.closing(hash(id));
  return undoneOnFault(closing, async () => {
    const [isFirst, hasEnded] = await together([closing.spend(), grant && isWithdrawn(server, interaction, grant)]);
    if (!hasEnded) note({ grant_id: grant?.id });
    if (hasRequestUri && isFirst && !hasEnded) return response;
    // Its code is never released, so the customer should not see it among their apps.
    if (grant) await server.grants.revoke(grant.id, server.now());
    if (!hasRequestUri)
      throw new OAuthError('invalid_request_uri', 'Another sign-in has already used this request_uri');
    if (!isFirst) throw errandEnded();
    return refuse(consentEnded());
  });
}

/** RFC 9126 4. False where another interaction has spent it. This one can repeat it after a fault. */
async function spendRequestUri(
  server: Server,
  { id, request_uri_hash, decision, sign_in }: OpenInteraction,
): Promise<boolean> {
  // Anyone who has seen the URL can press Cancel, and that must not end the customer's own sign-in.
  const isAnonymous = !decision?.approved && !sign_in;
  return !request_uri_hash || isAnonymous || server.pushedRequests.spend(request_uri_hash, hash(id));
}
