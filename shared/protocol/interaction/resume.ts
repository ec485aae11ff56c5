import { eraseGrant } from '../authorization/erasure.ts';
import { type AuthorizationResponse, errorResponse } from '../authorization/response.ts';
import { checkRedirectUri } from '../authorization/response-target.ts';
import { checkStillAllowed } from '../authorization/validation.ts';
import { findOwner } from '../clients/lookup.ts';
import { OAuthError } from '../input/errors.ts';
import { hash, matchesHash } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import type { Server } from '../state/server.ts';
import { undoneOnFault } from '../state/spending.ts';
import { together } from '../state/together.ts';
import { isRevokedWithClient, revokeGrant } from '../tokens/grant-revocation.ts';
import { approvedResponse, confirmGrant, newGrant, type Standing } from './approval.ts';
import {
  closeFlow,
  flowEnded,
  isOwnBrowser,
  type OpenInteraction,
  openInteraction,
  wrongBrowser,
} from './browser-flow.ts';
import { decisionFacts } from './decision.ts';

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
  const [interaction] = await together([openInteraction(server, id), server.stops.refresh()]);
  const { decision, request } = interaction;
  note({ client_id: request.client.id });
  if (!decision || !matchesHash(secret, interaction.resume_hash)) {
    throw new OAuthError('invalid_request', 'This is not the link that finishes the sign-in');
  }
  note(decisionFacts(decision));
  if (!isOwnBrowser(interaction, cookie)) {
    // The secret has reached a second browser, so it must not go on to work in the first.
    await closeFlow(server, interaction);
    throw wrongBrowser();
  }
  const client = await findOwner(server, request.client);
  if (!client) throw new OAuthError('invalid_client', 'The client was removed or disabled', { status: 400 });
  checkRedirectUri(client, request.target.redirect_uri);
  const refusal = (error: OAuthError): Promise<AuthorizationResponse> =>
    errorResponse(server, keys, client, request.target, error);
  const ended = (): Promise<AuthorizationResponse> =>
    refusal(new OAuthError('access_denied', 'The consent was revoked or ended before the customer came back'));

  if (!decision.approved) {
    return release(server, interaction, refusal(new OAuthError(decision.error ?? 'access_denied', decision.reason)));
  }
  checkStillAllowed(client, request);
  const issued = await newGrant(server, client, interaction, decision);
  const { grant } = issued;
  if (grant.expires_at <= server.now() || isRevokedWithClient(client, grant))
    return release(server, interaction, ended());
  note({ grant_id: grant.id });
  let response: AuthorizationResponse | undefined;
  let standing: Standing | undefined;
  async function isWithdrawn(): Promise<boolean> {
    standing = await confirmGrant(server, interaction, grant);
    return standing !== 'valid';
  }
  try {
    const signing = approvedResponse(server, keys, client, request, issued);
    response = await release(server, interaction, signing, { isWithdrawn, ifWithdrawn: ended });
    return response;
  } finally {
    // The customer may have been erased, and an erasure cannot find a sign-in that has no grant yet.
    if (standing === 'customer withdrawn') await Promise.allSettled([eraseGrant(server, grant)]);
    // Its code is never released, so it opens nothing, and nobody should see it among the customer's apps.
    else if (!response || response.error)
      await Promise.allSettled([revokeGrant(server, { ...grant, redeemed: false })]);
  }
}

/** Signs and stores first, and closes last, so that a fault on the way leaves the link usable. */
async function release(
  server: Server,
  interaction: OpenInteraction,
  signing: Promise<AuthorizationResponse>,
  carried?: { isWithdrawn(): Promise<boolean>; ifWithdrawn(): Promise<AuthorizationResponse> },
): Promise<AuthorizationResponse> {
  const [response, hasRequestUri] = await together([signing, spendRequestUri(server, interaction)]);
  const closing = server.interactions.closing(hash(interaction.id));
  return undoneOnFault(closing, async () => {
    const [isFirst, hasEnded] = await together([closing.spend(), carried?.isWithdrawn()]);
    if (!hasRequestUri)
      throw new OAuthError('invalid_request_uri', 'Another sign-in has already used this request_uri');
    if (!isFirst) throw flowEnded();
    return carried && hasEnded ? carried.ifWithdrawn() : response;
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
