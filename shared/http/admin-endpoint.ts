import type { EndpointName } from '../endpoints.ts';
import { OAuthError } from '../protocol/errors.ts';
import { endpoint, type Handler } from './endpoint.ts';
import type { Respond } from './exchange.ts';
import { json } from './reply.ts';
import type { HttpRequest } from './request.ts';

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
      request.log.caller = iamCaller(request);
      return respond(request);
    },
    ({ code, message, status }) => json({ error: code, error_description: message }, status),
  );
}
