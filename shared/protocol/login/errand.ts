// A customer signs in on one of two errands: an interaction, or a visit to Connected apps.

import { loas, type Tenant } from '../../tenant.ts';
import { OAuthError } from '../errors.ts';
import type { Assurance, Interaction, NewErrand, Progress, Session, SignIn } from '../records.ts';
import { hash, matchesHash, newSecret } from '../secrets.ts';
import type { ErrandStore, Server } from '../server.ts';

/** No interaction's id has a dot. */
const sessionPrefix = 'session.';

/** The id travels in URLs. The cookie stays in the browser that started the errand. */
export interface Handle {
  readonly id: string;
  readonly cookie: string;
}

export type OpenInteraction = Interaction & { readonly id: string };
export type OpenSession = Session & { readonly id: string };
export type Errand = OpenInteraction | OpenSession;

export function newErrand({ now, tenant }: Server, prefix = ''): { handle: Handle; record: NewErrand } {
  const handle = { id: prefix + newSecret(), cookie: newSecret() };
  const started_at = now();
  return {
    handle,
    record: {
      cookie_hash: hash(handle.cookie),
      salt: newSecret(),
      started_at,
      expires_at: started_at + tenant.lifetimes.interaction,
    },
  };
}

export async function startSession(server: Server, ui_locales: readonly string[]): Promise<Handle> {
  const { handle, record } = newErrand(server, sessionPrefix);
  await server.sessions.add(hash(handle.id), { ...record, ui_locales });
  return handle;
}

export function errandEnded(): OAuthError {
  return new OAuthError('invalid_request', 'This sign-in has expired or is already finished', { situation: 'ended' });
}

export function wrongBrowser(): OAuthError {
  const description = 'This sign-in was started in another browser, or cookies are blocked';
  return new OAuthError('invalid_request', description, { situation: 'otherBrowser', alert: 'wrong_browser' });
}

async function openIn<Stored extends NewErrand & Progress>(
  server: Server,
  store: Pick<ErrandStore<never, Stored>, 'find'>,
  id: string,
  refuse: () => OAuthError,
): Promise<Stored & { readonly id: string }> {
  const errand = await store.find(hash(id));
  if (!errand || errand.closed || errand.expires_at <= server.now()) throw refuse();
  return { ...errand, id };
}

export function openInteraction(server: Server, id: string, refuse = errandEnded): Promise<OpenInteraction> {
  return openIn(server, server.interactions, id, refuse);
}

export function openSession(server: Server, id: string): Promise<OpenSession> {
  return openIn(server, server.sessions, id, errandEnded);
}

export function isSessionId(id: string): boolean {
  return id.startsWith(sessionPrefix);
}

export function openErrand(server: Server, id: string): Promise<Errand> {
  return isSessionId(id) ? openSession(server, id) : openInteraction(server, id);
}

function storeOf(server: Server, { request }: Errand): Server['interactions' | 'sessions'] {
  return request ? server.interactions : server.sessions;
}

export function recordSignIn(server: Server, errand: Errand, signIn: SignIn): Promise<void> {
  return storeOf(server, errand).recordSignIn(hash(errand.id), signIn);
}

export async function closeErrand(server: Server, errand: Errand): Promise<void> {
  await storeOf(server, errand).closing(hash(errand.id)).spend();
}

export function isOwnBrowser(errand: Errand, cookie: string | undefined): cookie is string {
  return matchesHash(cookie, errand.cookie_hash);
}

/** Revoking only takes access away, so the lowest level serves for Connected apps. */
export function assuranceFor({ request }: Errand): Assurance {
  return request?.assurance ?? { required: loas[0], wanted: loas[0] };
}

export function localesOf(errand: Errand): readonly string[] {
  return errand.request ? (errand.request.target.ui_locales ?? []) : errand.ui_locales;
}

/** The sign-in, once it has no step left. The builtin one goes on to the level that the client would like. */
export function finishedSignIn({ login }: Tenant, errand: Errand): SignIn | undefined {
  const { sign_in } = errand;
  const hasStepLeft = login.type === 'builtin' && sign_in && sign_in.authentication.loa < assuranceFor(errand).wanted;
  return hasStepLeft ? undefined : sign_in;
}
