// A token that a demo customer has granted, without a browser, for trying a resource by hand.

import { TOTP } from 'otpauth';
import type { AdminClient } from '../../sdk/admin-client.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { spaceSeparated } from '../../shared/protocol/input/parameters.ts';
import { coversScope } from '../../shared/tenant/scopes.ts';
import type { Login } from '../../shared/tenant/tenant.ts';
import { tlsFetch } from '../tls-fetch.ts';
import { Browser, formOf, type Page } from './browser.ts';
import { finishAuthorization, startAuthorization, type Tokens } from './client/authorization.ts';
import { bindingOf, connectRelyingParty } from './relying-party.ts';
import type { Demo, DemoClient } from './seed.ts';

export interface TokenRequest {
  readonly scope: string;
  readonly details?: readonly object[];
  readonly username: string;
}

const asksForOtp = (page: Page): boolean => page.html.includes(' id="otp"');

async function signInAndApprove(browser: Browser, page: Page, demo: Demo, username: string): Promise<Page> {
  const user = demo.users.find((each) => each.username === username);
  if (!user) {
    throw new InputError(
      `${username} is not a demo customer; they are ${demo.users.map((each) => each.username).join(' and ')}`,
    );
  }
  let next = await browser.press(page, 'sign-in', { username, password: user.password });
  const totp = new TOTP({ secret: user.totpSecret });
  // A code works once, and the next one is accepted already (RFC 6238 5.2).
  for (const timestamp of [Date.now(), Date.now() + totp.period * 1000]) {
    if (asksForOtp(next)) next = await browser.press(next, 'sign-in', { otp: totp.generate({ timestamp }) });
  }
  if (asksForOtp(next)) throw new InputError(`${username}'s one-time codes are used up; try again in a minute`);
  return browser.press(next, 'approve');
}

/** Decides as the bank's login app would. */
async function approveAsLoginApp(admin: AdminClient, page: Page, username: string, acr: string): Promise<string> {
  const id = new URL(page.location ?? '').searchParams.get('interaction') ?? '';
  const { scopes, authorization_details } = await admin.getInteraction(id);
  return admin.approve(id, {
    subject: `customer-${username}`,
    acr,
    auth_time: Math.floor(Date.now() / 1000),
    scopes: scopes.map(({ name }) => name),
    ...(authorization_details.length > 0 && { authorization_details }),
  });
}

/** One whole flow of a demo client whose token needs no DPoP proof. */
export async function grantedToken(
  { demo, login, admin }: { demo: Demo; login: Login['type']; admin: AdminClient },
  { scope, details, username }: TokenRequest,
): Promise<{ client: DemoClient; tokens: Tokens }> {
  if (login === 'oidc') {
    throw new InputError(
      "This tenant's customers sign in at its own provider, so a token needs a browser and a client",
    );
  }
  const [client] = ['certificate', 'none'].flatMap((binding) =>
    demo.clients.filter((each) => bindingOf(each) === binding),
  );
  if (!client) throw new InputError("This tenant's demo clients all use DPoP, whose proofs curl cannot make");
  // The tenant would leave such a scope out, and the token would then be refused for no clear reason.
  const offered = spaceSeparated(client.metadata.scope);
  const unknown = spaceSeparated(scope).find((name) => !offered.some((each) => coversScope(each, name)));
  if (unknown) throw new InputError(`'${unknown}' is not one of the demo client's scopes: ${offered.join(' ')}`);
  const { connection } = await connectRelyingParty(demo, client);
  const wanted = { scope: [...new Set(['openid', ...spaceSeparated(scope)])].join(' '), details };
  const { url, pending } = await startAuthorization(connection, wanted);
  const browser = new Browser(tlsFetch(demo.ca.cert));
  const strongAcr = connection.config.serverMetadata().acr_values_supported?.at(-1) ?? '';
  let page = await browser.open(url.href);
  const isAnswered =
    page.location?.startsWith(pending.redirectUri) || page.html.includes(`action="${pending.redirectUri}"`);
  if (!isAnswered) {
    page =
      login === 'builtin'
        ? await signInAndApprove(browser, page, demo, username)
        : await browser.open(await approveAsLoginApp(admin, page, username, strongAcr));
  }
  return { client, tokens: await finishAuthorization(connection, pending, callbackFrom(page)) };
}

/** A hybrid response is posted by a form. */
function callbackFrom(page: Page): Request {
  if (page.location) return new Request(page.location);
  const { action, fields } = formOf(page, 'continue');
  return new Request(action, { method: 'POST', body: new URLSearchParams(fields) });
}
