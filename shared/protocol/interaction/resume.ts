import { eraseGrant } from '../authorization/erasure.ts';
import { type AuthorizationResponse, errorResponse } from '../authorization/response.ts';
import { checkRedirectUri } from '../authorization/response-target.ts';
import { checkStillAllowed } from '../authorization/validation.ts';
import { findOwner } from '../clients/lookup.ts';
import { OAuthError } from '../input/errors.ts';
import { matchesHash } from '../keys/secrets.ts';
import type { SigningKeys } from '../keys/server-keys.ts';
import type { Note } from '../state/audit.ts';
import type { Client } from '../state/client-records.ts';
import type { Answered } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { frontChannelBinding } from '../tokens/binding.ts';
import { isRevokedWithClient, revokeGrant, type Standing, standingOf } from '../tokens/grant-revocation.ts';
import { answeredGrant, asTry, release } from './answer.ts';
import { approvedResponse, grantFor, type Issued } from './approval.ts';
import { closeFlow, isOwnBrowser, type OpenInteraction, openInteraction, wrongBrowser } from './browser-flow.ts';
import { decisionFacts } from './decision.ts';

export interface ResumeRequest {
  readonly id: string;
  readonly secret: string | undefined;
  readonly cookie: string | undefined;
}

/**
 * Answers the client. It takes a secret of whoever decided, and the cookie of the browser that asked. That browser gets
 * the same answer again until the code is redeemed or expires.
 */
export async function resume(
  server: Server,
  keys: SigningKeys,
  { id, secret, cookie }: ResumeRequest,
  note: Note,
): Promise<AuthorizationResponse> {
  const [interaction] = await together([openInteraction(server, id), server.stops.refresh()]);
  const { decision, request } = interaction;
  note({ client_id: request.client.id });
  if (!decision || !interaction.resume_hashes.some((each) => matchesHash(secret, each))) {
    throw new OAuthError('invalid_request', 'This is not the link that finishes the sign-in');
  }
  note(decisionFacts(decision));
  if (!isOwnBrowser(interaction, cookie)) {
    // The secret has reached a second browser, so it must not go on to work in the first, unless it already has.
    if (!interaction.answered) await closeFlow(server, interaction);
    throw wrongBrowser();
  }
  const [client, stored] = await together([findOwner(server, request.client), answeredGrant(server, interaction)]);
  if (!client) throw new OAuthError('invalid_client', 'The client was removed or disabled', { status: 400 });
  checkRedirectUri(client, request.target.redirect_uri);
  if (interaction.answered) note({ repeat: true });
  const answered = interaction.answered ?? { at: server.now() };
  const refusal = (error: OAuthError): Promise<AuthorizationResponse> =>
    errorResponse(server, keys, client, request.target, error);
  const ended = (): Promise<AuthorizationResponse> =>
    refusal(new OAuthError('access_denied', 'The consent was revoked or ended before the customer came back'));

  if (!decision.approved) {
    const signing = refusal(new OAuthError(decision.error ?? 'access_denied', decision.reason));
    return release(server, interaction, answered, signing);
  }
  checkStillAllowed(client, request);
  const issued = await grantFor(server, client, interaction, decision, cookie, answered.at);
  const { grant } = issued;
  if (stored?.revoked || grant.expires_at <= server.now() || isRevokedWithClient(client, grant)) {
    return release(server, interaction, answered, ended());
  }
  note({ grant_id: grant.id });
  return asTry(server, interaction, grant, async () => {
    const approved = { ...answered, grant_id: grant.id };
    return (await releaseCode(server, keys, client, interaction, approved, issued)) ?? ended();
  });
}

/** Nothing, where the bank has withdrawn the consent or the customer. */
async function releaseCode(
  server: Server,
  keys: SigningKeys,
  client: Client,
  interaction: OpenInteraction,
  answered: Answered,
  issued: Issued,
): Promise<AuthorizationResponse | undefined> {
  const { request, started_at, exact_start = started_at } = interaction;
  const { grant } = issued;
  // Its code is never released, so it opens nothing, and nobody should see it among the customer's apps.
  const revoke = (): Promise<void> => revokeGrant(server, { ...grant, redeemed: false });
  const signing = approvedResponse(server, keys, client, request, issued);
  const releasing = release(server, interaction, answered, signing, revoke);
  const check = (): Promise<Standing> => standingOf(server, grant);
  // The code's exchange checks again, when that is final. An access token beside the code cannot wait for it.
  const [response, standing] = await together([
    releasing,
    frontChannelBinding(request) || grant.pseudonym ? releasing.then(check) : check(),
  ]);
  if (standing === 'valid') {
    // Only now, since the link never expires, and must not name a customer who has been erased.
    if (grant.pseudonym) await server.pseudonyms.link(grant.pseudonym, grant.subject, exact_start);
    return response;
  }
  // The customer may have been erased, and an erasure cannot find a sign-in that has no grant yet.
  await Promise.allSettled([standing === 'customer withdrawn' ? eraseGrant(server, grant) : revoke()]);
  return undefined;
}
