import type {
  APIGatewayProxyEventV2,
  APIGatewayProxyResultV2,
  APIGatewayProxyStructuredResultV2,
  Context,
} from 'aws-lambda';
import { connectServer } from '../shared/aws/server.ts';
import { HandlerFault } from '../shared/http/audit-log.ts';
import { exchange, type Respond } from '../shared/http/exchange.ts';
import { handlerEvent } from '../shared/http/handler-event.ts';
import { json, jsonError, jsonType, type Reply } from '../shared/http/reply.ts';
import { admit } from '../shared/http/resource.ts';
import type { AuthorizationDetail } from '../shared/protocol/input/admin-types.ts';
import { isJsonObject, type JsonObject } from '../shared/protocol/input/json.ts';
import type { Server } from '../shared/protocol/state/server.ts';
import { rulesFrom } from '../shared/protocol/tokens/resource-rules.ts';
import type { ProtectOptions } from '../shared/tenant/resource-options.ts';

/** The customer who granted a token. */
export interface Customer {
  /** The bank's id for the customer: `sub` in ID tokens. Return only this customer's data. */
  readonly subject: string;
  readonly grantId: string;
  readonly acr: string;
  /** When the customer signed in, in seconds since the epoch. */
  readonly authTime: number;
  /** The bank's own id for the consent, if its login app gave one. */
  readonly consentId?: string;
  /**
   * What the customer approved of the request's `authorization_details`. It is absent only where that had none.
   * Entries can leave it, so a position in it identifies nothing.
   */
  readonly authorizationDetails?: readonly AuthorizationDetail[];
  /** The introspection fields that the bank's login app added. */
  readonly introspection?: JsonObject;
}

export type { ProtectOptions };

/** The request as an HTTP API gives it, whatever the tenant's edge, and what its access token stands for. */
export interface ProtectedEvent<Granter = Customer> extends APIGatewayProxyEventV2 {
  readonly fapi: {
    readonly clientId: string;
    readonly scopes: readonly string[];
    readonly customer: Granter;
    /** The `x-fapi-interaction-id` of the response. Pass it on to the systems that the handler calls. */
    readonly interactionId: string;
  };
}

type Result = APIGatewayProxyResultV2<unknown>;

export type ProtectedHandler<Granter = Customer> = (
  event: ProtectedEvent<Granter>,
  context: Context,
) => Result | Promise<Result>;

/** Behind a load balancer, it takes that event and gives that result in place of these. */
export type LambdaHandler = (
  event: APIGatewayProxyEventV2,
  context: Context,
) => Promise<APIGatewayProxyStructuredResultV2>;

let server: Server | undefined;

/** Reads a result as API Gateway does: without a `statusCode`, it is the body of a 200. */
function replyOf(result: Result): Reply {
  if (typeof result === 'string') return { ...json(null), body: result };
  if (!isJsonObject(result) || result.statusCode === undefined) return json(result ?? null);
  const { statusCode, headers = {}, body, cookies, isBase64Encoded } = result as unknown as Reply;
  const own = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  return { statusCode, headers: { ...(body && { 'content-type': jsonType }), ...own }, body, cookies, isBase64Encoded };
}

/**
 * Wraps the Lambda handler of an HTTP API, so that it runs only for a live access token that has the scope and, if it
 * is bound, comes with its certificate or a DPoP proof (FAPI Baseline 6.2.1, FAPI Advanced 6.2.1 and FAPI 2 5.3.4).
 */
export function protect(
  handler: ProtectedHandler,
  options: ProtectOptions & { readonly allowClientCredentials?: false },
): LambdaHandler;
export function protect(handler: ProtectedHandler<Customer | undefined>, options: ProtectOptions): LambdaHandler;
export function protect(handler: ProtectedHandler<never>, options: ProtectOptions): LambdaHandler {
  const rules = rulesFrom(options);

  return (event, context) => {
    const respond: Respond = async (request) => {
      server ??= connectServer();
      const admitted = await admit(server, request, rules);
      if ('statusCode' in admitted) return admitted;
      const { client, scopes, grant, authorization_details } = admitted;
      const customer = grant && {
        subject: grant.subject,
        grantId: grant.id,
        acr: grant.acr,
        authTime: grant.auth_time,
        consentId: grant.consent_id,
        authorizationDetails: authorization_details,
        introspection: grant.introspection,
      };
      const fapi = { clientId: client.id, scopes, customer, interactionId: request.interactionId };
      const shown = { ...handlerEvent(request), fapi } as ProtectedEvent<never>;
      try {
        return replyOf(await handler(shown, context));
      } catch (cause) {
        throw new HandlerFault("The resource's handler failed", { cause });
      }
    };
    return exchange(event, respond, jsonError);
  };
}
