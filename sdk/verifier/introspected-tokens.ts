// Tokens as introspection tells of them (RFC 7662 2.2). No answer is kept, so a revocation holds at the next request.

import * as v from 'valibot';
import { claimedKeyId } from '../../shared/protocol/dpop/proof.ts';
import { refuseBearer } from '../../shared/protocol/input/bearer.ts';
import type { JsonObject } from '../../shared/protocol/input/json.ts';
import { spaceSeparated } from '../../shared/protocol/input/parameters.ts';
import { type ResourceChecks, reservedMembers } from '../../shared/protocol/tokens/introspection-members.ts';
import type { FoundToken, ResourceRequest, Rights, TokenSource } from '../../shared/protocol/tokens/resource-access.ts';
import { clientAlgorithms } from '../../shared/tenant/profiles.ts';
import type { Customer } from '../protect.ts';
import type { Issuer } from './issuer.ts';
import type { Settings } from './options.ts';
import { spendingIn } from './replay-store.ts';

export interface IntrospectedToken extends Rights {
  readonly clientId: string;
  readonly grant: Customer | undefined;
}

/** In bytes. With more, a stranger could make the endpoint refuse our request as too large, and so cause a 500. */
const longestToken = 2048;
const largestCertificate = 32_768;

const word = v.pipe(v.string(), v.nonEmpty());

const checks: v.GenericSchema<ResourceChecks> = v.object({
  algorithms: v.array(v.string()),
  certificate_stop: v.optional(word),
  key_blocked: v.boolean(),
});

const active = v.looseObject({
  active: v.literal(true),
  iss: v.string(),
  client_id: word,
  scope: v.optional(v.string()),
  token_type: v.optional(v.picklist(['Bearer', 'DPoP'])),
  // Strictly, so that a binding which we do not know is not taken for none.
  cnf: v.optional(v.union([v.strictObject({ 'x5t#S256': word }), v.strictObject({ jkt: word })])),
  authorization_details: v.optional(v.array(v.looseObject({ type: v.string() }))),
  sub: v.optional(word),
  grant_id: v.optional(word),
  acr: v.optional(v.string()),
  auth_time: v.optional(v.number()),
  consent_id: v.optional(v.string()),
  resource_checks: v.optional(checks),
});

const answerSchema = v.variant('active', [active, v.object({ active: v.literal(false) })]);

type Active = v.InferOutput<typeof active>;

const now = (): number => Math.floor(Date.now() / 1000);
const faulty = (problem: string): Error => new Error(`Introspection answered ${problem}`);

function additionsIn({ resource_checks: _, ...answer }: Active): JsonObject | undefined {
  const added = Object.entries(answer).filter(([name]) => !reservedMembers.includes(name));
  return added.length > 0 ? Object.fromEntries(added) : undefined;
}

function customerIn(answer: Active): Customer | undefined {
  const { sub: subject, grant_id: grantId, acr, auth_time: authTime } = answer;
  if (subject === undefined && grantId === undefined) return undefined;
  if (subject === undefined || grantId === undefined || acr === undefined || authTime === undefined) {
    throw faulty('with only some of sub, grant_id, acr and auth_time');
  }
  const { consent_id: consentId, authorization_details: authorizationDetails } = answer;
  return { subject, grantId, acr, authTime, consentId, authorizationDetails, introspection: additionsIn(answer) };
}

function tokenOf(answer: Active): IntrospectedToken {
  const { client_id: clientId, scope, token_type, cnf, authorization_details } = answer;
  // RFC 9449 6.2
  if ((token_type === 'DPoP') !== (cnf !== undefined && 'jkt' in cnf))
    throw faulty('with a token_type that does not fit its cnf');
  return { clientId, scopes: spaceSeparated(scope), cnf, authorization_details, grant: customerIn(answer) };
}

/** For one request. `note` is told of an active token, whatever becomes of the request. */
export async function introspectedTokens(
  settings: Settings,
  discover: () => Promise<Issuer>,
  { certificate, proof }: ResourceRequest,
  note: (token: IntrospectedToken) => void,
): Promise<TokenSource<IntrospectedToken>> {
  const { dpopAlgorithms, introspect } = await discover();
  const { issuer, origin, replayStore, timeoutSeconds } = settings;

  async function find(value: string): Promise<FoundToken<IntrospectedToken> | undefined> {
    if (value.length > longestToken) return undefined;
    const isTooLarge = certificate !== undefined && certificate.raw.length > largestCertificate;
    const presented_certificate = isTooLarge ? undefined : certificate?.raw.toString('base64url');
    const keyId = proof && claimedKeyId(proof.jwt);
    const answer = await introspect(
      value,
      { resource_checks: 'true', presented_certificate, presented_key_id: keyId },
      answerSchema,
    );
    if (!answer.active) return undefined;
    const { iss, token_type: type, resource_checks } = answer;
    if (iss !== issuer) throw faulty(`for another issuer, ${JSON.stringify(iss)}`);
    // An earlier version would repeat a decision's own resource_checks. It tells of a grant's acr, but never of its id.
    if (!resource_checks || (answer.acr !== undefined && answer.grant_id === undefined)) {
      throw faulty('without resource_checks of its own; deploy the tenant with this version of the package');
    }
    // The service's own refresh tokens are active too, and have no type.
    if (type === undefined) return undefined;
    const token = tokenOf(answer);
    note(token);
    if (type === 'DPoP' && !replayStore) {
      throw refuseBearer('invalid_token', 'This resource takes no DPoP tokens; use one that is bound to a certificate');
    }
    const { algorithms, certificate_stop, key_blocked } = resource_checks;
    const blockedKeys = new Set(key_blocked && keyId ? [keyId] : []);
    return {
      token,
      type,
      profile: { algorithms: clientAlgorithms.filter((each) => algorithms.includes(each)) },
      state: {
        now,
        stops: { known: () => ({ blockedKeys }) },
        oneTime: spendingIn(replayStore ?? { spend: () => false }, now, timeoutSeconds),
      },
      stopOf: () => (isTooLarge ? `must be at most ${largestCertificate} bytes` : certificate_stop),
    };
  }

  return { issuer, certificateOrigin: origin, dpopAlgorithms: replayStore ? dpopAlgorithms : [], find };
}
