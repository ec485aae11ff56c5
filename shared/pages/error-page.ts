import type { RenderError } from '../http/exchange.ts';
import type { HttpRequest } from '../http/request.ts';
import type { OAuthError } from '../protocol/input/errors.ts';
import { isSessionId } from '../protocol/interaction/browser-flow.ts';
import { connectedAppsUrl } from '../protocol/interaction/page-urls.ts';
import { parseState } from '../protocol/login/upstream-state.ts';
import type { Tenant } from '../tenant/tenant.ts';
import { type Html, html } from './html.ts';
import { page } from './page.ts';
import { type Wording, wordingFor } from './wording.ts';

/** The description is for developers, and always in English. */
export function errorDetails({ say }: Wording, { parameters }: OAuthError): Html {
  return html`<div class="details quiet"><h2>${say('error.details')}</h2>
<p lang="en" dir="ltr"><code id="error-code">${parameters.error}</code><br>
<span id="error-description">${parameters.error_description}</span></p></div>`;
}

export function connectedAppsLink({ tenant, locale, say }: Wording): Html {
  return html`<a id="sign-in-again" class="button" href="${connectedAppsUrl(tenant, locale)}">${say('apps.signInAgain')}</a>`;
}

function concernsSession({ event }: HttpRequest): boolean {
  const query = new URLSearchParams(event.rawQueryString);
  return isSessionId(query.get('id') ?? parseState(query.get('state') ?? '').id);
}

/** RFC 6749 4.1.2.1: where the client cannot be answered safely, the customer is told. */
export function errorPage(tenant: Tenant): RenderError {
  return (error, request) => {
    const wording = wordingFor(tenant, request);
    const { say } = wording;
    const isOurFault = error.status >= 500;
    // A customer who started again might pay twice.
    const isAnswered = error.situation === 'answered';
    const wayOn = concernsSession(request) ? connectedAppsLink(wording) : html`<p>${say('error.startAgain')}</p>`;
    const content = html`<p role="alert">${say(`error.${error.situation ?? (isOurFault ? 'unavailable' : 'invalid')}`)}</p>
${!isOurFault && !isAnswered && wayOn}
${errorDetails(wording, error)}`;
    return page(wording, isAnswered ? 'error.answeredTitle' : 'error.title', content, { status: error.status });
  };
}
