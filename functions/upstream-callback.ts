import { connectServer, connectTable } from '../shared/aws/server.ts';
import { strayCodeStore } from '../shared/aws/stray-code-store.ts';
import { connectProvider } from '../shared/aws/upstream.ts';
import { flowCookie, visitTo } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import { type HttpRequest, queryParameters } from '../shared/http/request.ts';
import { signedOutPage } from '../shared/pages/connected-apps-page.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { upstreamFailurePage } from '../shared/pages/upstream-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { isRefusal } from '../shared/protocol/input/errors.ts';
import { required } from '../shared/protocol/input/parameters.ts';
import { type BrowserFlow, openFlow } from '../shared/protocol/interaction/browser-flow.ts';
import { deny } from '../shared/protocol/interaction/decision.ts';
import { afterSignInUrl } from '../shared/protocol/interaction/page-urls.ts';
import { refusalNamed, refusalUrl } from '../shared/protocol/login/upstream-refusal.ts';
import { type Callback, openCallback, signInUpstream } from '../shared/protocol/login/upstream-response.ts';
import { barCode } from '../shared/protocol/login/upstream-stray-codes.ts';
import { signInFacts } from '../shared/protocol/state/audit.ts';

const table = connectTable();
const server = connectServer(table);
const { tenant } = server;
const provider = connectProvider(server);
const strayCodes = strayCodeStore(table);

async function inOwnBrowser(request: HttpRequest, callback: Callback): Promise<Reply> {
  const query = queryParameters(request);
  const { flow } = callback;
  const visited = visitTo(request, flow);
  const wording = wordingFor(tenant, request);
  const hasSignedIn = ({ sign_in }: BrowserFlow): boolean => sign_in?.attempt === callback.attempt;
  // The page was reloaded, and its code is spent.
  if (hasSignedIn(flow)) return redirect(afterSignInUrl(tenant, flow));
  // After Cancel, too, a reload leads to the answer.
  if (flow.decision) {
    await barCode(server, strayCodes, query.get('code'));
    return redirect(afterSignInUrl(tenant, flow));
  }
  if (query.get('error') === 'access_denied') {
    request.note(signInFacts('cancelled'));
    return flow.request
      ? redirect(await deny(server, flow, 'The customer did not sign in', request.note))
      : signedOutPage(wording);
  }
  try {
    request.note(signInFacts(await signInUpstream(server, provider, strayCodes, callback, query, request.note)));
  } catch (error) {
    // A reload can overlap the request that spends the code.
    const isOvertaken = await openFlow(server, flow.id).then(hasSignedIn, () => false);
    if (!isOvertaken) return upstreamFailurePage(wording, visited, error);
  }
  return redirect(afterSignInUrl(tenant, flow));
}

async function respond(request: HttpRequest): Promise<Reply> {
  // Read leniently, since a code must be barred also where the rest is malformed.
  const { code, state = '', refused } = Object.fromEntries(new URLSearchParams(request.event.rawQueryString));
  if (refused && !code) throw refusalNamed(refused);
  let callback: Callback;
  try {
    callback = await openCallback(server, required(queryParameters(request), 'state'), (id) => flowCookie(request, id));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    await barCode(server, strayCodes, code);
    return { ...redirect(refusalUrl(tenant, error, state)), error };
  }
  return inOwnBrowser(request, callback);
}

export const handler = endpoint('upstream-callback', respond, errorPage(tenant));
