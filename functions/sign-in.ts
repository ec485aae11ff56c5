import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { signInPage } from '../shared/pages/sign-in-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { finishedSignIn, openFlow } from '../shared/protocol/interaction/browser-flow.ts';
import { afterSignInUrl, signInUrl } from '../shared/protocol/interaction/page-urls.ts';
import { signIn } from '../shared/protocol/login/sign-in.ts';
import { signInFacts } from '../shared/protocol/state/audit.ts';

const server = connectServer();
const { tenant } = server;
const secretsKey = kmsSecretsKey();

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request, openFlow);
  const { flow, form } = visited;
  // After Cancel, too, a reload leads to the answer.
  if (flow.decision) return redirect(afterSignInUrl(tenant, flow));
  const wording = wordingFor(tenant, request);
  const result = form ? await signIn(server, secretsKey, flow, form) : flow.sign_in;
  if (form) request.note(signInFacts(result));
  if (typeof result === 'string') return signInPage(wording, visited, result);
  if (finishedSignIn(tenant, { ...flow, sign_in: result })) return redirect(afterSignInUrl(tenant, flow));
  return form ? redirect(signInUrl(tenant, flow.id)) : signInPage(wording, visited);
}

export const handler = endpoint('sign-in', respond, errorPage(tenant));
