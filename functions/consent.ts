import { connectServer } from '../shared/aws/server.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { consentPage } from '../shared/pages/consent-page.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { approve, deny, interactionUrl } from '../shared/protocol/authorization/interaction.ts';
import { OAuthError } from '../shared/protocol/errors.ts';
import { nextStep } from '../shared/protocol/login/sign-in.ts';

const server = connectServer();
const { tenant } = server;

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request);
  const { interaction, form } = visited;
  const decision = form?.get('decision');
  // The sign-in page's Cancel button comes here too, so refusing needs no sign-in.
  if (decision === 'deny') return redirect(await deny(server, interaction, 'The customer refused the request'));
  if (!interaction.sign_in || nextStep(interaction) !== 'consent') {
    return redirect(interactionUrl(tenant, 'sign-in', interaction.id));
  }
  if (!form) return consentPage(tenant, visited);
  if (decision !== 'approve') throw new OAuthError('invalid_request', 'decision must be approve or deny');
  // Someone has signed in again, in another tab, since this page named its account.
  if (form.get('account') !== interaction.sign_in.username) return consentPage(tenant, visited);
  return redirect(await approve(server, interaction, interaction.sign_in.authentication));
}

export const handler = endpoint('consent', respond, errorPage(tenant));
