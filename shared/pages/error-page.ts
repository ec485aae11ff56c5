import type { RenderError } from '../http/exchange.ts';
import type { Tenant } from '../tenant.ts';
import { html } from './html.ts';
import { page } from './page.ts';

/** RFC 6749 4.1.2.1: where the client cannot be answered safely, the customer is told. */
export function errorPage(tenant: Tenant): RenderError {
  return ({ parameters, status }) => {
    const content = html`<p>Go back to the app that sent you here and start again.</p>
<p role="alert"><code id="error-code">${parameters.error}</code><br>
<span id="error-description">${parameters.error_description}</span></p>`;
    return page(tenant.name, 'We cannot continue', content, { status });
  };
}
