import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { startingCookies } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import { formParameters, type HttpRequest, logClient, queryParameters } from '../shared/http/request.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { authorize } from '../shared/protocol/authorization/authorize.ts';
import { interactionUrl } from '../shared/protocol/authorization/interaction.ts';

const server = connectServer();
const { tenant } = server;
const keys = kmsSigningKeys(tenant);

async function respond(request: HttpRequest): Promise<Reply> {
  const parameters = request.method === 'POST' ? formParameters(request) : queryParameters(request);
  const result = await authorize(server, keys, parameters, logClient(request));
  if ('location' in result) return { ...redirect(result.location), error: result.error };
  const cookies = startingCookies(request, result, tenant.lifetimes.interaction);
  return { ...redirect(interactionUrl(tenant, 'sign-in', result.id)), cookies };
}

export const handler = endpoint('authorize', respond, errorPage(tenant));
