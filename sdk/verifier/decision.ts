import { defaultHeaders, fixedHeaders, interactionIdFor, publicErrorOf } from '../../shared/http/every-reply.ts';
import { checkFinancialId } from '../../shared/protocol/input/financial-id.ts';
import { checkAccess } from '../../shared/protocol/tokens/resource-access.ts';
import type { ResourceRules } from '../../shared/protocol/tokens/resource-rules.ts';
import type { Customer, ProtectedEvent } from '../protect.ts';
import { type IntrospectedToken, introspectedTokens } from './introspected-tokens.ts';
import { connectIssuer } from './issuer.ts';
import { type LogEntry, textOfCause } from './log.ts';
import type { Settings } from './options.ts';
import { Refusal } from './refusal.ts';
import { headerIn, type NodeRequest, type PlainRequest, resourceRequest } from './request.ts';

export type { Customer };

/** What the request's access token stands for: the same as `protect` gives in `event.fapi`. */
export type Access<Granter = Customer> = ProtectedEvent<Granter>['fapi'];

interface Admission {
  readonly fapi: Access<Customer | undefined>;
  readonly headers: Readonly<Record<string, string>>;
}

type Decide = (request: NodeRequest | PlainRequest, rules: ResourceRules) => Promise<Admission | Refusal>;

function factsOf(token: IntrospectedToken | undefined): Partial<LogEntry> {
  const { subject, grantId, consentId } = token?.grant ?? {};
  return { client_id: token?.clientId, subject, grant_id: grantId, consent_id: consentId };
}

/** One request, from its headers to a decision: every failure becomes a refusal, and every request is logged once. */
export function decider(settings: Settings): Decide {
  const issuer = connectIssuer(settings);
  const { log } = settings;

  return async (given, rules) => {
    const interactionId = interactionIdFor(headerIn(given, 'x-fapi-interaction-id'));
    let found: IntrospectedToken | undefined;
    try {
      // Before anything is awaited, since a socket that closes forgets its certificate.
      const request = resourceRequest(given, settings.origin);
      checkFinancialId(settings, headerIn(given, 'x-fapi-financial-id'));
      const source = await introspectedTokens(settings, issuer, request, (token) => {
        found = token;
      });
      const { clientId, scopes, grant } = await checkAccess(source, request, rules);
      log({ outcome: 'allowed', interaction_id: interactionId, ...factsOf(found) });
      const fapi = { clientId, scopes, customer: grant, interactionId };
      return { fapi, headers: { ...defaultHeaders, ...fixedHeaders(interactionId) } };
    } catch (thrown) {
      const error = publicErrorOf(thrown);
      const { status, parameters, alert } = error;
      const ending =
        status < 500
          ? ({ outcome: 'refused', alert } as const)
          : ({ outcome: 'failed', cause: textOfCause(error.cause) } as const);
      log({ ...ending, interaction_id: interactionId, ...factsOf(found), status, ...parameters });
      return new Refusal(error, interactionId);
    }
  };
}
