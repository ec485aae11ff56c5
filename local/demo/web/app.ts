import type { IncomingMessage } from 'node:http';
import { messageOf } from '../../../shared/config/input-error.ts';
import { json, type Reply, redirect } from '../../../shared/http/reply.ts';
import { type Html, html } from '../../../shared/pages/html.ts';
import { newSecret } from '../../../shared/protocol/keys/secrets.ts';
import { gatewayMessage, type Serve } from '../../gateway/tls-host.ts';
import type { Demo } from '../seed.ts';
import { currentOtp } from '../users.ts';
import { BankLink } from './bank-link.ts';
import { choicesOf } from './choices.ts';
import { demoPage } from './layout.ts';
import { accountsView, connectView, customersTable, type Form, privacyView } from './views.ts';

const cookieName = '__Host-demo-client';
const mostVisitors = 200;

interface Visitor {
  readonly csrf: string;
  link?: BankLink;
  /** Shown once, on the next page. */
  notice?: Html;
  /** The callback that is being served. */
  finishing?: Promise<string>;
}

interface Call {
  readonly visitor: Visitor;
  readonly pathAndQuery: string;
  readonly posted: URLSearchParams | undefined;
}

const good = (text: string): Html => html`<p role="status">${text}</p>`;

function bad(error: unknown): Html {
  const { error: code, error_description } = error as { error?: string; error_description?: string };
  return html`<p role="alert">${error_description ? `${error_description} (${code})` : messageOf(error)}</p>`;
}

/** A third party's web site, which takes a real browser through the flow. */
export function serveDemoClient(demo: Demo): Serve {
  const choices = choicesOf(demo);
  const visitors = new Map<string, Visitor>();

  async function home({ visitor }: Call): Promise<Reply> {
    const { link, csrf } = visitor;
    const form: Form = (action, fields) =>
      html`<form method="post" action="${action}"><input type="hidden" name="csrf" value="${csrf}">${fields}</form>`;
    let { notice } = visitor;
    visitor.notice = undefined;
    const wasConnected = link?.isConnected;
    const accounts = await link?.accounts().catch((error: unknown) => {
      notice = bad(error);
      return [];
    });
    if (link && accounts)
      return demoPage(
        'Your accounts',
        html`${notice}${accountsView(demo, link.choice, accounts, form)}`,
        link.trace.messages,
      );
    if (wasConnected) notice = bad('The bank has ended this connection.');
    return demoPage(
      'Connect to your bank',
      html`${notice}${connectView(demo, choices, link?.choice, form)}`,
      link?.trace.messages ?? [],
    );
  }

  async function connect({ visitor, posted }: Call): Promise<Reply> {
    const choice = choices.find(({ id }) => id === posted?.get('choice'));
    if (!choice) throw new Error('Pick one of the profiles');
    await visitor.link?.disconnect();
    visitor.link = await BankLink.open(demo, choice);
    return redirect(await visitor.link.authorize());
  }

  async function pay({ visitor: { link }, posted }: Call): Promise<Reply> {
    if (!link?.isConnected) throw new Error('Connect to the bank first');
    const [payee = '', amount = '', currency = ''] = ['payee', 'amount', 'currency'].map(
      (name) => posted?.get(name) ?? '',
    );
    return redirect(await link.authorize({ payee, amount: amount.replace(',', '.'), currency }));
  }

  async function callback({ visitor, pathAndQuery, posted }: Call): Promise<Reply> {
    if (visitor.link?.isWaiting) {
      visitor.finishing = visitor.link.finish(pathAndQuery, posted).finally(() => {
        visitor.finishing = undefined;
      });
    }
    // A double click at the bank brings the code twice, and redeeming it twice would revoke the grant.
    if (!visitor.finishing) {
      const content = html`<p>This app did not start that request, or has finished it.</p><p><a href="/">Start again</a></p>`;
      return demoPage('Nothing to finish', content, undefined, 400);
    }
    visitor.notice = good(await visitor.finishing);
    return redirect('/');
  }

  async function disconnect({ visitor }: Call): Promise<Reply> {
    await visitor.link?.disconnect();
    visitor.notice = good('You are disconnected. The app has revoked its access.');
    return redirect('/');
  }

  const routes = new Map<string, (call: Call) => Promise<Reply>>([
    ['GET /', home],
    ['GET /codes', async () => demoPage('Made-up customers', customersTable(demo))],
    ['GET /codes.json', async () => json(demo.users.map(currentOtp))],
    ['GET /privacy', async () => demoPage('Privacy policy', privacyView)],
    ['GET /callback', callback],
    ['POST /callback', callback],
    ['POST /connect', connect],
    ['POST /pay', pay],
    ['POST /disconnect', disconnect],
  ]);

  function visitorOf({ headers }: IncomingMessage): [string, Visitor] {
    const sent = new RegExp(`${cookieName}=([\\w-]+)`).exec(headers.cookie ?? '')?.[1] ?? '';
    const id = visitors.has(sent) ? sent : newSecret();
    const visitor = visitors.get(id) ?? { csrf: newSecret() };
    visitors.delete(id);
    visitors.set(id, visitor);
    const [leastRecent = id] = visitors.keys();
    if (visitors.size > mostVisitors) visitors.delete(leastRecent);
    return [id, visitor];
  }

  return async (request, body) => {
    const { method, url: pathAndQuery = '' } = request;
    const respond = routes.get(`${method} ${pathAndQuery.split('?')[0]}`);
    if (!respond) return gatewayMessage(404, 'Not Found');
    const [id, visitor] = visitorOf(request);
    const posted = method === 'POST' ? new URLSearchParams(String(body)) : undefined;
    let reply: Reply;
    try {
      // The bank's own form comes with state in place of our token.
      if (posted && respond !== callback && posted.get('csrf') !== visitor.csrf)
        throw new Error('That page was out of date; try again');
      reply = await respond({ visitor, pathAndQuery, posted });
    } catch (error) {
      visitor.notice = bad(error);
      reply = redirect('/');
    }
    // None, because a form_post response is a POST from the bank's site.
    const cookies = [`${cookieName}=${id}; Path=/; Secure; HttpOnly; SameSite=None`];
    return { ...reply, headers: { ...reply.headers, 'cache-control': 'no-store' }, cookies };
  };
}
