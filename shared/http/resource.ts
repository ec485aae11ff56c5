import type { Server } from '../protocol/state/server.ts';
import type { ActiveToken } from '../protocol/tokens/active-token.ts';
import { checkAccess, type ResourceRules } from '../protocol/tokens/resource-access.ts';
import { clientCertificate } from './edge.ts';
import { sentProof } from './proof.ts';
import type { HttpRequest } from './request.ts';

/** The request's access token. Throws the RFC 6750 error where it falls short of the rules. */
export function accessOf(server: Server, request: HttpRequest, rules: ResourceRules): Promise<ActiveToken> {
  const { headers, rawQueryString } = request.event;
  return checkAccess(
    server,
    {
      authorization: headers.authorization,
      query: rawQueryString,
      certificate: clientCertificate(request),
      proof: sentProof(request),
    },
    rules,
    request.note,
  );
}
