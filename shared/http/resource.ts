import type { Server } from '../protocol/state/server.ts';
import type { ActiveToken } from '../protocol/tokens/active-token.ts';
import { checkAccess } from '../protocol/tokens/resource-access.ts';
import type { ResourceRules } from '../protocol/tokens/resource-rules.ts';
import { storedTokens } from '../protocol/tokens/stored-tokens.ts';
import { allowBrowserClients } from './cors.ts';
import { clientCertificate } from './edge.ts';
import { checkInstitution } from './institution.ts';
import { sentProof } from './proof.ts';
import type { Reply } from './reply.ts';
import type { HttpRequest } from './request.ts';

/** The request's access token. Throws the RFC 6750 error where it falls short of the rules. */
export function accessOf(server: Server, request: HttpRequest, rules: ResourceRules): Promise<ActiveToken> {
  const { headers, rawQueryString } = request.event;
  return checkAccess(
    storedTokens(server, request.note),
    {
      authorization: headers.authorization,
      query: rawQueryString,
      certificate: clientCertificate(request),
      proof: sentProof(request),
    },
    rules,
  );
}

/** All that stands before one of the bank's APIs. It gives the request's token, or else the answer to a preflight. */
export async function admit(server: Server, request: HttpRequest, rules: ResourceRules): Promise<ActiveToken | Reply> {
  request.note({ event: 'resource.access' });
  const preflight = rules.servesScripts && (await allowBrowserClients(server, request));
  if (preflight) return preflight;
  checkInstitution(request);
  return accessOf(server, request, rules);
}
