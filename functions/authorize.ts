import { kmsEncryptionKeys } from '../shared/aws/encryption-keys.ts';
import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { startingCookies } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import { formParameters, type HttpRequest, queryParameters } from '../shared/http/request.ts';
import { authorizationReply } from '../shared/pages/authorization-reply.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { authorize } from '../shared/protocol/interaction/authorize.ts';
import { signInUrl } from '../shared/protocol/interaction/page-urls.ts';

const server = connectServer();
const { tenant } = server;
const keys = { signing: kmsSigningKeys(tenant), encryption: kmsEncryptionKeys(tenant) };

async function respond(request: HttpRequest): Promise<Reply> {
  const parameters = request.method === 'POST' ? formParameters(request) : queryParameters(request);
  const result = await authorize(server, keys, parameters, request.note);
  if ('transport' in result) return authorizationReply(tenant, request, result);
  const cookies = startingCookies(request, result, tenant.lifetimes.interaction);
  return { ...redirect(signInUrl(tenant, result.id)), cookies };
}

export const handler = endpoint('authorize', respond, errorPage(tenant));
