import { connectServer } from '../shared/aws/server.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { upstreamFetch } from '../shared/outbound/upstream-fetch.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { upstreamFailurePage } from '../shared/pages/upstream-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { openErrand } from '../shared/protocol/login/errand.ts';
import { upstreamLoginOf, upstreamProvider } from '../shared/protocol/login/upstream-provider.ts';
import { upstreamUrl } from '../shared/protocol/login/upstream-request.ts';

const server = connectServer();
const { tenant } = server;
const login = upstreamLoginOf(tenant);
const provider = upstreamProvider(login, upstreamFetch(tenant, login));

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request, openErrand);
  try {
    return redirect(await upstreamUrl(tenant, provider, visited.errand, visited.cookie));
  } catch (error) {
    return upstreamFailurePage(wordingFor(tenant, request), visited, error);
  }
}

export const handler = endpoint('upstream-sign-in', respond, errorPage(tenant));
