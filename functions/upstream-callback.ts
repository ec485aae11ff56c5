import { connectServer } from '../shared/aws/server.ts';
import { connectProvider } from '../shared/aws/upstream.ts';
import { errandCookie, visitTo } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import { type HttpRequest, queryParameters } from '../shared/http/request.ts';
import { signedOutPage } from '../shared/pages/connected-apps-page.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { upstreamFailurePage } from '../shared/pages/upstream-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { signInFacts } from '../shared/protocol/audit.ts';
import { deny } from '../shared/protocol/authorization/decision.ts';
import { afterSignInUrl } from '../shared/protocol/login/errand-urls.ts';
import { openCallback, signInUpstream } from '../shared/protocol/login/upstream-response.ts';
import { required } from '../shared/protocol/parameters.ts';

const server = connectServer();
const { tenant } = server;
const provider = connectProvider(server);

async function respond(request: HttpRequest): Promise<Reply> {
  const query = queryParameters(request);
  const callback = await openCallback(server, required(query, 'state'), (id) => errandCookie(request, id));
  const { errand } = callback;
  const visited = visitTo(request, errand);
  const wording = wordingFor(tenant, request);
  // The page was reloaded, and its code is spent.
  if (errand.sign_in?.attempt === callback.attempt) return redirect(afterSignInUrl(tenant, errand));
  if (query.get('error') === 'access_denied') {
    request.note(signInFacts('cancelled'));
    return errand.request
      ? redirect(await deny(server, errand, 'The customer did not sign in', request.note))
      : signedOutPage(wording);
  }
  try {
    request.note(signInFacts(await signInUpstream(server, provider, callback, query)));
  } catch (error) {
    return upstreamFailurePage(wording, visited, error);
  }
  return redirect(afterSignInUrl(tenant, errand));
}

export const handler = endpoint('upstream-callback', respond, errorPage(tenant));
