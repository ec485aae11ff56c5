// A decision as the bank's own login app sends it.

import * as v from 'valibot';
import { levelsOf } from '../authorization/authentication-request.ts';
import { checkDeclaredClaims, claimNamesIn, protocolClaims, selectClaims } from '../authorization/claims.ts';
import { isDetailList } from '../details/types.ts';
import {
  type Approval,
  type AuthorizationDetail,
  type Refusal,
  type Resumption,
  refusalErrors,
} from '../input/admin-types.ts';
import { OAuthError, refuseInput } from '../input/errors.ts';
import { excessOf, type JsonObject } from '../input/json.ts';
import { spaceSeparated } from '../input/parameters.ts';
import { jsonObject, oneOf, parseOrRefuse, printableWord, refuseIf } from '../input/validation.ts';
import type { OpenInteraction } from '../interaction/browser-flow.ts';
import { decide } from '../interaction/decision.ts';
import type { Note } from '../state/audit.ts';
import type { Decision } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { reservedMembers } from '../tokens/introspection-members.ts';

/** OpenID Connect Core 5.1 */
const personalClaims = spaceSeparated(
  'name given_name family_name middle_name nickname preferred_username profile picture website email gender birthdate phone_number address',
);

function without(names: readonly string[], reason: string): v.RawCheckAction<JsonObject> {
  return refuseIf((members) => {
    const name = names.find((each) => Object.hasOwn(members, each));
    return name && `${name} ${reason}`;
  });
}

const timeMessage = 'must be a whole number of seconds since 1970';
const time = v.pipe(v.number(timeMessage), v.safeInteger(timeMessage));

const approval = v.strictObject({
  approved: v.literal(true),
  // OpenID Connect Core 2
  subject: printableWord,
  acr: v.string(),
  amr: v.optional(v.pipe(v.array(printableWord), v.maxLength(20, 'must have at most 20 entries'))),
  auth_time: time,
  scopes: v.array(v.string(), 'must be an array of scope names'),
  authorization_details: v.optional(
    v.pipe(
      v.custom<AuthorizationDetail[]>(isDetailList, 'must be an array of objects, each with a type'),
      refuseIf<AuthorizationDetail[]>(excessOf),
    ),
  ),
  claims: v.optional(jsonObject),
  id_token_claims: v.optional(v.pipe(jsonObject, without(protocolClaims, 'is a claim that the server itself sets'))),
  introspection: v.optional(v.pipe(jsonObject, without(reservedMembers, 'is a member that only the server may set'))),
  consent_id: v.optional(printableWord),
  expires_at: v.optional(time),
});

const refusal = v.strictObject({
  approved: v.literal(false),
  error: v.optional(oneOf(refusalErrors)),
  // RFC 6749 4.1.2.1
  error_description: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^[\x20\x21\x23-\x5b\x5d-\x7e]{1,400}$/, 'must be up to 400 printable ASCII characters, without " or \\'),
    ),
  ),
});

export const decisionSchema = v.variant('approved', [approval, refusal], 'must be true or false');

type SentDecision = v.InferOutput<typeof decisionSchema>;

function approvalFrom({ tenant }: Server, { request }: OpenInteraction, sent: Approval): Decision {
  const { subject, acr, amr = [], auth_time, claims = {}, expires_at } = sent;
  const { authorization_details, id_token_claims, introspection, consent_id } = sent;
  const [loa] = levelsOf(tenant, [acr]);
  if (!loa) throw refuseInput([`acr: must be ${tenant.acr.loa2} or ${tenant.acr.loa3}`]);
  checkDeclaredClaims(tenant, claims);
  const personal = Object.keys(id_token_claims ?? {}).find(
    (name) => personalClaims.includes(name) || Object.hasOwn(tenant.claims, name),
  );
  // FAPI Advanced 5.2.2.1-6
  if (personal)
    throw refuseInput([
      `id_token_claims: ${personal} is personal, and would cross the browser unencrypted; put it in claims`,
    ]);
  return {
    approved: true,
    authentication: { subject, loa, amr, auth_time, claims: selectClaims(claims, claimNamesIn(request)) },
    // In the request's order, so that a repeat in another order is the same decision.
    scopes: [...new Set(sent.scopes)].sort((a, b) => request.scopes.indexOf(a) - request.scopes.indexOf(b)),
    additions: { authorization_details, id_token_claims, introspection, consent_id },
    expires_at,
  };
}

function refusalFrom({
  error = 'access_denied',
  error_description = 'The request was refused at the bank',
}: Refusal): Decision {
  return { approved: false, error, reason: error_description };
}

/** It needs nothing of the interaction, so the two can be read in one round trip. */
export async function readDecision(server: Server, input: unknown): Promise<SentDecision> {
  const sent = parseOrRefuse(decisionSchema, input, refuseInput);
  const consent_id = sent.approved ? sent.consent_id : undefined;
  // To tell the bank at once. What holds against a race is the check that follows the grant's writing.
  if (consent_id !== undefined && (await server.grants.withdrawnAt({ consent_id })) !== undefined) {
    throw new OAuthError('conflict', 'consent_id: was revoked, and admits no new grant');
  }
  return sent;
}

export async function completeInteraction(
  server: Server,
  interaction: OpenInteraction,
  sent: SentDecision,
  note: Note,
): Promise<Resumption> {
  const decision = sent.approved ? approvalFrom(server, interaction, sent) : refusalFrom(sent);
  return { resume_url: await decide(server, interaction, decision, note) };
}
