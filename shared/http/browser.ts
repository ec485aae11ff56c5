// What ties a flow to the browser that started it.

import { OAuthError } from '../protocol/input/errors.ts';
import { type Parameters, required } from '../protocol/input/parameters.ts';
import {
  type BrowserFlow,
  type Handle,
  isOwnBrowser,
  localesOf,
  wrongBrowser,
} from '../protocol/interaction/browser-flow.ts';
import { hash, matchesHash } from '../protocol/keys/secrets.ts';
import type { Server } from '../protocol/state/server.ts';
import { cookiePrefix } from './cookie-names.ts';
import { cookie, formParameters, type HttpRequest, queryParameters } from './request.ts';

const ownCookieName = new RegExp(`^${cookiePrefix}[\\w-]+`);
const mostCookies = 20;
/** Bounds the response's headers, however many cookies a request brings. */
const mostDroppedAtOnce = 20;

/** One cookie per flow, so that sign-ins in two tabs do not disturb each other. */
function cookieName(id: string): string {
  return cookiePrefix + hash(id).slice(0, 16);
}

/** Lax, because the customer arrives from the client's site, and a Strict cookie would be left out of the redirect. */
function setCookie(name: string, value: string, seconds: number): string {
  return `${name}=${value}; Max-Age=${seconds}; Path=/; Secure; HttpOnly; SameSite=Lax`;
}

/** Drops the oldest cookies, which browsers send first, before they could outgrow the gateway's header limit. */
export function startingCookies({ event }: HttpRequest, handle: Handle, seconds: number): string[] {
  const held = event.cookies?.flatMap((each) => ownCookieName.exec(each) ?? []) ?? [];
  const surplus = held.slice(0, 1 - mostCookies).slice(0, mostDroppedAtOnce);
  return [setCookie(cookieName(handle.id), handle.cookie, seconds), ...surplus.map((name) => setCookie(name, '', 0))];
}

export function endingCookies(id: string): string[] {
  return [setCookie(cookieName(id), '', 0)];
}

/** Keeps the flow's cookie for this long and no longer. */
export function lingeringCookies(request: HttpRequest, id: string, seconds: number): string[] {
  return [setCookie(cookieName(id), flowCookie(request, id) ?? '', seconds)];
}

export function flowCookie(request: HttpRequest, id: string): string | undefined {
  return cookie(request, cookieName(id));
}

export interface Visit<Of extends BrowserFlow = BrowserFlow> {
  readonly flow: Of;
  readonly cookie: string;
  /** For the page's forms. Only this browser's cookie leads to it, so another site cannot know it. */
  readonly csrfToken: string;
  /** What was posted, from a form of ours. Absent on a GET. */
  readonly form: Parameters | undefined;
}

/** A request about the flow, which must come from the browser that started it. */
export function visitTo<Of extends BrowserFlow>(request: HttpRequest, flow: Of): Visit<Of> {
  request.note({ client_id: flow.request?.client.id });
  request.locales.push(...localesOf(flow));
  const cookie = flowCookie(request, flow.id);
  if (!isOwnBrowser(flow, cookie)) throw wrongBrowser();
  request.note({ subject: flow.sign_in?.authentication.subject });
  const csrfToken = hash(`csrf ${cookie}`);
  const form = request.method === 'POST' ? formParameters(request) : undefined;
  if (form && !matchesHash(form.get('csrf'), hash(csrfToken))) {
    throw new OAuthError('invalid_request', 'This form did not come from our own page', { status: 403 });
  }
  return { flow, cookie, csrfToken, form };
}

/** A request for one of our pages, about the flow that its URL names. */
export async function visit<Of extends BrowserFlow>(
  server: Server,
  request: HttpRequest,
  open: (server: Server, id: string) => Promise<Of>,
): Promise<Visit<Of>> {
  return visitTo(request, await open(server, required(queryParameters(request), 'id')));
}
