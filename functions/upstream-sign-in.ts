import { connectServer } from '../shared/aws/server.ts';
import { connectProvider } from '../shared/aws/upstream.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { upstreamFailurePage } from '../shared/pages/upstream-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { openFlow } from '../shared/protocol/interaction/browser-flow.ts';
import { afterSignInUrl } from '../shared/protocol/interaction/page-urls.ts';
import { upstreamUrl } from '../shared/protocol/login/upstream-request.ts';

const server = connectServer();
const { tenant } = server;
const provider = connectProvider(server);

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request, openFlow);
  const { flow, cookie } = visited;
  // After Cancel, too, a reload leads to the answer.
  if (flow.decision) return redirect(afterSignInUrl(tenant, flow));
  try {
    return redirect(await upstreamUrl(tenant, provider, flow, cookie));
  } catch (error) {
    return upstreamFailurePage(wordingFor(tenant, request), visited, error);
  }
}

export const handler = endpoint('upstream-sign-in', respond, errorPage(tenant));
