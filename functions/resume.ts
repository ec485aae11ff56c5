import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { flowCookie, lingeringCookies } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import type { Reply } from '../shared/http/reply.ts';
import { type HttpRequest, queryParameters } from '../shared/http/request.ts';
import { authorizationReply } from '../shared/pages/authorization-reply.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { resume } from '../shared/protocol/interaction/resume.ts';

const server = connectServer();
const keys = kmsSigningKeys(server.tenant);

async function respond(request: HttpRequest): Promise<Reply> {
  const query = queryParameters(request);
  const id = required(query, 'id');
  const cookie = flowCookie(request, id);
  const response = await resume(server, keys, { id, secret: query.get('secret'), cookie }, request.note);
  const cookies = lingeringCookies(request, id, server.tenant.lifetimes.code);
  return { ...authorizationReply(server.tenant, request, response), cookies };
}

export const handler = endpoint('resume', respond, errorPage(server.tenant));
