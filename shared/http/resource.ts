import type { Server } from '../protocol/server.ts';
import { checkAccess, type ResourceRules, type TokenAccess } from '../protocol/tokens/resource-access.ts';
import { clientCertificate, type HttpRequest } from './request.ts';

/** What the request's access token allows. Throws the RFC 6750 error where it falls short of the rules. */
export async function accessOf(server: Server, request: HttpRequest, rules: ResourceRules): Promise<TokenAccess> {
  const { headers, rawQueryString } = request.event;
  const access = await checkAccess(
    server,
    { authorization: headers.authorization, query: rawQueryString, certificate: clientCertificate(request) },
    rules,
  );
  request.log.client_id = access.clientId;
  return access;
}
