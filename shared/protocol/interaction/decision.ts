// Every source of sign-in ends here, so every decision meets the same checks.

import { isDeepStrictEqual } from 'node:util';
import { acrOf, requiredLoa } from '../authorization/authentication-request.ts';
import { opensAnything } from '../clients/scopes.ts';
import { OAuthError, refuseInput, type Situation } from '../input/errors.ts';
import { clockTolerance } from '../input/jwt.ts';
import { hash, newSecret } from '../keys/secrets.ts';
import { type AuditFacts, accessFacts, type Note } from '../state/audit.ts';
import type { Approval, Authentication, Decision, NewFlow, ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { type OpenInteraction, openInteraction } from './browser-flow.ts';
import { pageUrl } from './page-urls.ts';

type Problems = Generator<string>;

/** Far more than a customer clicks and reloads. Each adds to the stored item. */
const mostResumeUrls = 50;

/** There is no single sign-on, which is what meets every `max_age` and `prompt` (OpenID Connect Core 3.1.2.1). */
export function isFreshSignIn(server: Server, { started_at }: NewFlow, authTime: number): boolean {
  return authTime >= started_at - clockTolerance && authTime <= server.now() + clockTolerance;
}

/** OpenID Connect Core 3.1.2.2 */
function isNamedCustomer(request: ValidatedRequest, { subject }: Authentication): boolean {
  return (request.subject ?? subject) === subject;
}

function* inSignIn(server: Server, interaction: OpenInteraction, approval: Approval): Problems {
  const { tenant } = server;
  const { request } = interaction;
  const { authentication, scopes, additions } = approval;
  const required = requiredLoa(tenant, { scopes, ...additions }, request.assurance.essential);
  // FAPI Baseline 5.2.2-11
  if (authentication.loa < required) {
    yield `acr: this access needs a sign-in at level of assurance ${required}, which is ${acrOf(tenant, required)}`;
  }
  if (!isNamedCustomer(request, authentication))
    yield 'subject: the client will accept only the customer that it named';
  if (!isFreshSignIn(server, interaction, authentication.auth_time)) {
    yield "auth_time: must lie between the interaction's started_at and now, in seconds; every authorization signs in afresh";
  }
}

/** FAPI Baseline 5.2.2-12: a decision can give less than was asked for, and never more. */
function* inAccess(request: ValidatedRequest, { scopes, additions }: Approval): Problems {
  for (const scope of scopes) {
    if (!request.scopes.includes(scope)) yield `scopes: the client did not ask for '${scope}'`;
  }
  if (request.scopes.includes('openid') && !scopes.includes('openid')) yield 'scopes: must keep openid';
  const granted = additions?.authorization_details;
  if (!opensAnything(scopes, granted)) yield 'scopes: must grant something; or else refuse';
  // RFC 9396 3: the customer may approve some of them, and an app that overlooked them must not pass for that.
  if (request.authorization_details && !granted) {
    yield 'authorization_details: the client sent some; give those that the customer approved, or []';
  }
  for (const { type } of granted ?? []) {
    if (!request.authorization_details?.some((each) => each.type === type)) {
      yield `authorization_details: the client did not ask for the type '${type}'`;
    }
  }
}

function* inEnd({ now, tenant }: Server, { expires_at }: Approval): Problems {
  const longest = tenant.lifetimes.grant;
  if (expires_at !== undefined && (expires_at <= now() || expires_at > now() + longest + clockTolerance)) {
    yield `expires_at: must lie ahead by at most lifetimes.grant, which is ${longest} seconds`;
  }
}

export function decisionFacts(decision: Decision): AuditFacts {
  if (!decision.approved) return { approved: false, outcome: 'refused' };
  const { authentication, scopes, additions } = decision;
  const { subject, loa } = authentication;
  return {
    approved: true,
    subject,
    loa,
    ...accessFacts(scopes, additions?.authorization_details),
    consent_id: additions?.consent_id,
  };
}

const untimed = (approval: Approval): object => ({
  ...approval,
  authentication: { ...approval.authentication, auth_time: 0 },
  expires_at: 0,
});

/** A login app that meets a second click reads its clock again, so the times may differ. The first ones then stand. */
function isRepeat({ tenant }: Server, decision: Decision, earlier: Decision): boolean {
  const sent: Decision = JSON.parse(JSON.stringify(decision));
  if (!sent.approved || !earlier.approved) return isDeepStrictEqual(sent, earlier);
  const drift = Math.abs((sent.expires_at ?? 0) - (earlier.expires_at ?? 0));
  return drift <= tenant.lifetimes.code && isDeepStrictEqual(untimed(sent), untimed(earlier));
}

/** Earlier ones go on working, since the reply that the browser follows need not be the last that was written. */
async function newResumeUrl(
  server: Server,
  { id, resume_hashes }: OpenInteraction,
  decision: Decision,
): Promise<string | undefined> {
  if (resume_hashes.length >= mostResumeUrls) {
    throw new OAuthError('conflict', `This decision has already been sent ${mostResumeUrls} times`, {
      situation: 'ended',
    });
  }
  const secret = newSecret();
  const isRecorded = await server.interactions.decide(hash(id), decision, hash(secret));
  return isRecorded ? `${pageUrl(server.tenant, 'resume', id)}&secret=${secret}` : undefined;
}

function decidedOtherwise(situation: Situation = 'ended'): OAuthError {
  return new OAuthError('conflict', 'This request has already been decided, in another way', { situation });
}

/** For a browser that has decided, and comes back to our page. */
export async function resumeAgain(server: Server, interaction: OpenInteraction, earlier: Decision): Promise<string> {
  const url = await newResumeUrl(server, interaction, earlier);
  if (!url) throw decidedOtherwise();
  return url;
}

/** Records the decision, and returns a resume URL. It may be repeated, as after a double click, but never changed. */
export async function decide(
  server: Server,
  interaction: OpenInteraction,
  decision: Decision,
  note: Note,
): Promise<string> {
  note(decisionFacts(decision));
  const { id, request } = interaction;
  if (decision.approved) {
    const problems = [
      ...inSignIn(server, interaction, decision),
      ...inAccess(request, decision),
      ...inEnd(server, decision),
    ];
    if (problems.length > 0) throw refuseInput(problems);
  }
  const url = interaction.decision ? undefined : await newResumeUrl(server, interaction, decision);
  if (url) return url;
  // Another click may have been recorded since the interaction was read.
  const current = interaction.decision ? interaction : await openInteraction(server, id, decidedOtherwise);
  if (!current.decision || !isRepeat(server, decision, current.decision)) {
    throw decidedOtherwise(current.answered && 'answered');
  }
  return resumeAgain(server, current, current.decision);
}

export function deny(server: Server, interaction: OpenInteraction, reason: string, note: Note): Promise<string> {
  return decide(server, interaction, { approved: false, reason }, note);
}

/** Approves all that was requested, as our own consent page does. */
export function approveAll(
  server: Server,
  interaction: OpenInteraction,
  authentication: Authentication,
  note: Note,
): Promise<string> {
  const { request } = interaction;
  const { scopes, authorization_details } = request;
  const additions = authorization_details && { authorization_details };
  return isNamedCustomer(request, authentication)
    ? decide(server, interaction, { approved: true, authentication, scopes, additions }, note)
    : deny(server, interaction, 'The customer who signed in is not the one that the request named', note);
}
