import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { signInPage } from '../shared/pages/sign-in-page.ts';
import { interactionUrl } from '../shared/protocol/authorization/interaction.ts';
import { nextStep, signIn } from '../shared/protocol/login/sign-in.ts';

const server = connectServer();
const { tenant } = server;
const secretsKey = kmsSecretsKey();

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request);
  const { interaction, form } = visited;
  const result = form ? await signIn(server, secretsKey, interaction, form) : interaction.sign_in;
  if (form) request.log.sign_in = typeof result === 'string' ? result : 'accepted';
  if (typeof result === 'string') return signInPage(tenant, visited, result);
  if (nextStep({ ...interaction, sign_in: result }) === 'consent') {
    return redirect(interactionUrl(tenant, 'consent', interaction.id));
  }
  return form ? redirect(interactionUrl(tenant, 'sign-in', interaction.id)) : signInPage(tenant, visited);
}

export const handler = endpoint('sign-in', respond, errorPage(tenant));
