import type { Server } from '../protocol/server.ts';
import { checkAccess, type ResourceRules, type TokenAccess } from '../protocol/tokens/resource-access.ts';
import { clientCertificate, type HttpRequest, logClient } from './request.ts';

/** What the request's access token allows. Throws the RFC 6750 error where it falls short of the rules. */
export function accessOf(server: Server, request: HttpRequest, rules: ResourceRules): Promise<TokenAccess> {
  const { headers, rawQueryString } = request.event;
  return checkAccess(
    server,
    { authorization: headers.authorization, query: rawQueryString, certificate: clientCertificate(request) },
    rules,
    logClient(request),
  );
}
