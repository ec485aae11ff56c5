import { OAuthError } from '../protocol/input/errors.ts';
import type { Parameters } from '../protocol/input/parameters.ts';
import type { EndpointName } from '../tenant/endpoints.ts';
import { endpoint, type Handler } from './endpoint.ts';
import type { Respond } from './exchange.ts';
import { json } from './reply.ts';
import { type HttpRequest, queryParameters } from './request.ts';

function iamCaller({ event }: HttpRequest): string {
  const { authorizer } = event.requestContext as { authorizer?: { iam?: { userArn?: string } } };
  // API Gateway checks the signature and the policy. A route that has lost its authorizer must not fall open.
  if (!authorizer?.iam?.userArn) {
    throw new OAuthError('access_denied', 'Sign the request with AWS Signature Version 4', { status: 403 });
  }
  return authorizer.iam.userArn;
}

/** An endpoint of the admin API. Its errors are not OAuth's, so they keep their whole text, a line per problem. */
export function adminEndpoint(name: EndpointName, respond: Respond): Handler {
  return endpoint(
    name,
    (request) => {
      request.note({ caller: iamCaller(request) });
      return respond(request);
    },
    ({ code, message, status }) => json({ error: code, error_description: message }, status),
  );
}

/** Refuses what it does not know: a misspelt dry_run must not turn a rehearsal into a change. */
export function queryWith(request: HttpRequest, known: Readonly<Record<string, RegExp>>): Parameters {
  const names = Object.keys(known).join(' or ');
  // Empty values too: a caller's missing grant_id must not widen a revocation to all of a customer's grants.
  for (const [name, value] of new URLSearchParams(request.event.rawQueryString)) {
    const pattern = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!pattern) throw new OAuthError('invalid_request', `The query may hold ${names ? `only ${names}` : 'nothing'}`);
    if (!pattern.test(value)) throw new OAuthError('invalid_request', `${name} must match ${pattern.source}`);
  }
  return queryParameters(request);
}
