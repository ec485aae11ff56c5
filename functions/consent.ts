import { connectServer } from '../shared/aws/server.ts';
import { visit } from '../shared/http/browser.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { type Reply, redirect } from '../shared/http/reply.ts';
import type { HttpRequest } from '../shared/http/request.ts';
import { consentPage } from '../shared/pages/consent-page.ts';
import { errorPage } from '../shared/pages/error-page.ts';
import { wordingFor } from '../shared/pages/wording.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import { finishedSignIn, openInteraction } from '../shared/protocol/interaction/browser-flow.ts';
import { approveAll, deny, resumeAgain } from '../shared/protocol/interaction/decision.ts';
import { signInUrl } from '../shared/protocol/interaction/page-urls.ts';

const server = connectServer();
const { tenant } = server;

async function respond(request: HttpRequest): Promise<Reply> {
  const visited = await visit(server, request, openInteraction);
  const { flow: interaction, form } = visited;
  // The page was reloaded while the client was slow to answer.
  if (!form && interaction.decision) return redirect(await resumeAgain(server, interaction, interaction.decision));
  const decision = form?.get('decision');
  // The sign-in page's Cancel button comes here too, so refusing needs no sign-in.
  if (decision === 'deny')
    return redirect(await deny(server, interaction, 'The customer refused the request', request.note));
  const signIn = finishedSignIn(tenant, interaction);
  const undecided = (reply: Reply): Reply => {
    if (form) request.note({ outcome: 'refused' });
    return reply;
  };
  if (!signIn) return undecided(redirect(signInUrl(tenant, interaction.id)));
  if (form && decision !== 'approve') throw new OAuthError('invalid_request', 'decision must be approve or deny');
  // Also where someone has signed in again, in another tab, since this page named its account.
  if (form?.get('account') !== signIn.authentication.subject) {
    return undecided(consentPage(wordingFor(tenant, request), visited, signIn));
  }
  return redirect(await approveAll(server, interaction, signIn.authentication, request.note));
}

export const handler = endpoint('consent', respond, errorPage(tenant));
