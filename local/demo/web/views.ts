import { type Html, html } from '../../../shared/pages/html.ts';
import { spaceSeparated } from '../../../shared/protocol/input/parameters.ts';
import { endpointUrl } from '../../../shared/tenant/endpoints.ts';
import { demoPayment } from '../relying-party.ts';
import type { Demo } from '../seed.ts';
import { currentOtp } from '../users.ts';
import type { Account } from './bank-link.ts';
import type { Choice } from './choices.ts';

/** Makes a form that carries the visitor's CSRF token. */
export type Form = (action: string, fields: Html) => Html;

export function customersTable({ users }: Demo): Html {
  const rows = users.map(
    (user) =>
      html`<tr><td>${user.username}</td><td><code>${user.password}</code></td><td class="amount" id="code-${user.username}" data-code>${currentOtp(user)}</td></tr>`,
  );
  return html`<table><tr><th scope="col">Username</th><th scope="col">Password</th><th scope="col" class="amount">One-time code</th></tr>${rows}</table>
<p class="quiet">A code works once, and a new one comes every 30 seconds.</p>`;
}

function customers(demo: Demo): Html | false {
  return (
    demo.users.length > 0 &&
    html`<h2>Made-up customers</h2>
${customersTable(demo)}
<p><a href="/codes" target="_blank">Keep these in another tab</a> while you are at the bank.</p>`
  );
}

export function connectView(demo: Demo, choices: readonly Choice[], chosen: Choice | undefined, form: Form): Html {
  const profileOf = ({ client }: Choice): string => client.metadata.fapi_profile;
  const option = ({ id, description }: Choice): Html =>
    html`<label><input type="radio" id="${id}" name="choice" value="${id}" ${id === (chosen ?? choices[0])?.id && html`checked`}>${description}</label>`;
  const groups = [...new Set(choices.map(profileOf))].map(
    (profile) =>
      html`<fieldset><legend>${profile}</legend>${choices.filter((each) => profileOf(each) === profile).map(option)}</fieldset>`,
  );
  return html`<p>This app plays a third party. Pick the security profile under which it connects.</p>
${form('/connect', html`${groups}<button id="connect" type="submit">Connect to the bank</button>`)}
${customers(demo)}`;
}

function paymentForm({ client }: Choice, accounts: readonly Account[], form: Form): Html {
  if (!spaceSeparated(client.metadata.scope).includes('payments')) {
    return html`<p>The bank does not offer payments to ${client.metadata.fapi_profile} clients.</p>`;
  }
  return form(
    '/pay',
    html`<label for="payee">Payee</label>
<input id="payee" name="payee" value="${demoPayment.payee}" maxlength="200" required>
<label for="amount">Amount</label>
<input id="amount" name="amount" value="${demoPayment.amount}" inputmode="decimal" pattern="[0-9]{1,9}([.,][0-9]{1,2})?" title="An amount such as 12.50" required>
<label for="currency">Currency</label>
<select id="currency" name="currency">${accounts.map(({ currency }) => html`<option>${currency}</option>`)}</select>
<button id="pay" type="submit">Approve at the bank</button>`,
  );
}

export function accountsView(demo: Demo, choice: Choice, accounts: readonly Account[], form: Form): Html {
  const rows = accounts.map(
    ({ id, currency, balance }) => html`<tr><td>${id}</td><td class="amount">${balance} ${currency}</td></tr>`,
  );
  const connectedApps = html`<p>The customer can also end it at the bank, in <a id="connected-apps" href="${endpointUrl(demo.issuer, 'connected-apps')}">Connected apps</a>.</p>`;
  return html`<p class="quiet">${choice.client.metadata.fapi_profile}: ${choice.description}</p>
<table id="accounts"><tr><th scope="col">Account</th><th scope="col" class="amount">Balance</th></tr>${rows}</table>
<h2>Make a payment</h2>
${paymentForm(choice, accounts, form)}
${customers(demo)}
<h2>End the connection</h2>
${demo.users.length > 0 && connectedApps}
${form('/disconnect', html`<button id="disconnect" class="secondary" type="submit">Disconnect</button>`)}`;
}

export const privacyView: Html = html`<p>This app runs on your own machine, with made-up customers. It keeps their tokens in memory until the local stack stops, and sends nothing anywhere else.</p>`;
