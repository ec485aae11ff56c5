import type { IncomingMessage } from 'node:http';
import { messageOf } from '../../shared/config/input-error.ts';
import { type Reply, redirect } from '../../shared/http/reply.ts';
import { type Html, html } from '../../shared/pages/html.ts';
import { page } from '../../shared/pages/page.ts';
import { newSecret } from '../../shared/protocol/secrets.ts';
import { gatewayMessage, type Serve } from '../gateway/tls-host.ts';
import { finishAuthorization, type Pending } from './client/authorization.ts';
import { currentOtp } from './identities.ts';
import { connectRelyingParty, demoPayment, type RelyingParty } from './relying-party.ts';
import type { Demo } from './seed.ts';

const cookieName = '__Host-demo-client';
const visitMilliseconds = 15 * 60_000;

interface Visit {
  readonly party: RelyingParty;
  readonly pending: Pending;
  readonly scope: 'accounts' | 'payments';
}

function outcome(title: string, detail: string, status?: number): Reply {
  return page('Demo Budget App', title, html`<pre>${detail}</pre><p><a href="/">Start again</a></p>`, { status });
}

function home({ users }: Demo): Reply {
  const logins: Html[] = users.map(
    (user) =>
      html`<li><code>${user.username}</code>, password <code>${user.password}</code>, one-time code <code>${currentOtp(user)}</code></li>`,
  );
  const content = html`<p><a id="accounts" href="/connect/accounts">See my accounts</a></p>
<p><a id="payments" href="/connect/payments">Pay ${demoPayment.amount} ${demoPayment.currency} to ${demoPayment.payee}</a></p>
<p>Sign in at the bank as one of these made-up customers. A payment also asks for the one-time code, which changes every
30 seconds: <a href="/" target="_blank">keep this page open in another tab</a> and reload it.</p>
<ul>${logins}</ul>`;
  return page('Demo Budget App', 'Connect to your bank', content);
}

/** A third party's web site, which takes a real browser through the flow. */
export function serveDemoClient(demo: Demo): Serve {
  const visits = new Map<string, Visit>();

  async function connect(scope: Visit['scope']): Promise<Reply> {
    const party = await connectRelyingParty(demo);
    const { url, pending } = await party.authorize(`openid ${scope}`);
    const id = newSecret();
    visits.set(id, { party, pending, scope });
    setTimeout(() => visits.delete(id), visitMilliseconds).unref();
    // None, because a form_post response is a POST from the bank's site.
    const cookies = [`${cookieName}=${id}; Path=/; Secure; HttpOnly; SameSite=None`];
    return { ...redirect(url.href), cookies };
  }

  async function callback({ url = '', method, headers }: IncomingMessage, posted: Buffer): Promise<Reply> {
    const id = new RegExp(`${cookieName}=([\\w-]+)`).exec(headers.cookie ?? '')?.[1] ?? '';
    const visit = visits.get(id);
    if (!visit) return outcome('Nothing to finish', 'This app did not start that request, or has finished it.', 400);
    visits.delete(id);
    const { party, pending, scope } = visit;
    const form = method === 'POST' ? { method, body: new URLSearchParams(String(posted)) } : {};
    const request = new Request(new URL(url, pending.redirectUri), form);
    const { access_token } = await finishAuthorization(party.connection, pending, request);
    const { body } = await (scope === 'payments' ? party.pay(access_token) : party.accounts(access_token));
    return outcome(scope === 'payments' ? 'Your payment' : 'Your accounts', JSON.stringify(body, null, 2));
  }

  const routes = new Map<string | undefined, (request: IncomingMessage, body: Buffer) => Promise<Reply>>([
    ['/', async () => home(demo)],
    ['/connect/accounts', () => connect('accounts')],
    ['/connect/payments', () => connect('payments')],
    ['/callback', callback],
  ]);

  return async (request, body) => {
    const respond = routes.get(request.url?.split('?')[0]);
    if (!respond) return gatewayMessage(404, 'Not Found');
    return respond(request, body).catch((error: { error_description?: string }) =>
      outcome('Not connected', error.error_description ?? messageOf(error), 400),
    );
  };
}
