import { connectServer } from '../shared/aws/server.ts';
import { connectProvider } from '../shared/aws/upstream.ts';
import { flowCookie, visitTo } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import { type HttpRequest, queryParameters } from '../shared/http/request.ts';
import { signedOutPage } from '../shared/pages/connected-apps-page.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { upstreamFailurePage } from '../shared/pages/upstream-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { deny } from '../shared/protocol/interaction/decision.ts';
import { afterSignInUrl } from '../shared/protocol/interaction/page-urls.ts';
import { openCallback, signInUpstream } from '../shared/protocol/login/upstream-response.ts';
import { signInFacts } from '../shared/protocol/state/audit.ts';

const server = connectServer();
const { tenant } = server;
const provider = connectProvider(server);

async function respond(request: HttpRequest): Promise<Reply> {
  const query = queryParameters(request);
  const callback = await openCallback(server, required(query, 'state'), (id) => flowCookie(request, id));
  const { flow } = callback;
  const visited = visitTo(request, flow);
  const wording = wordingFor(tenant, request);
  // The page was reloaded, and its code is spent.
  if (flow.sign_in?.attempt === callback.attempt) return redirect(afterSignInUrl(tenant, flow));
  if (query.get('error') === 'access_denied') {
    request.note(signInFacts('cancelled'));
    return flow.request
      ? redirect(await deny(server, flow, 'The customer did not sign in', request.note))
      : signedOutPage(wording);
  }
  try {
    request.note(signInFacts(await signInUpstream(server, provider, callback, query, request.note)));
  } catch (error) {
    return upstreamFailurePage(wording, visited, error);
  }
  return redirect(afterSignInUrl(tenant, flow));
}

export const handler = endpoint('upstream-callback', respond, errorPage(tenant));
