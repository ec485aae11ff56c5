// A browser flow is what a customer signs in for: an interaction, or a visit to Connected apps.

import { loas, type Tenant } from '../../tenant/tenant.ts';
import { OAuthError, type Situation } from '../input/errors.ts';
import { hash, matchesHash, newSecret } from '../keys/secrets.ts';
import type { Assurance, Interaction, NewFlow, Session, SignIn } from '../state/flow-records.ts';
import type { FlowStore, Server } from '../state/server.ts';

/** No interaction's id has a dot. */
const sessionPrefix = 'session.';

/** The id travels in URLs. The cookie stays in the browser that started the flow. */
export interface Handle {
  readonly id: string;
  readonly cookie: string;
}

export type OpenInteraction = Interaction & { readonly id: string };
export type OpenSession = Session & { readonly id: string };
export type BrowserFlow = OpenInteraction | OpenSession;

export function newFlow({ now, tenant }: Server, prefix = ''): { handle: Handle; record: NewFlow } {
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
  const { handle, record } = newFlow(server, sessionPrefix);
  await server.sessions.add(hash(handle.id), { ...record, ui_locales });
  return handle;
}

export function flowEnded(situation: Situation = 'ended'): OAuthError {
  return new OAuthError('invalid_request', 'This sign-in has expired or is already finished', { situation });
}

export function wrongBrowser(): OAuthError {
  const description = 'This sign-in was started in another browser, or cookies are blocked';
  return new OAuthError('invalid_request', description, { situation: 'otherBrowser', alert: 'wrong_browser' });
}

async function openIn<Stored extends Interaction | Session>(
  server: Server,
  store: Pick<FlowStore<never, Stored>, 'find'>,
  id: string,
  refuse: (situation?: Situation) => OAuthError,
): Promise<Stored & { readonly id: string }> {
  const flow = await store.find(hash(id));
  if (!flow || flow.closed) throw refuse();
  // An answer can be had again for as long as its code lasts.
  const end = flow.answered ? flow.answered.at + server.tenant.lifetimes.code : flow.expires_at;
  if (end <= server.now()) throw refuse(flow.answered && 'answered');
  return { ...flow, id };
}

export function openInteraction(server: Server, id: string, refuse = flowEnded): Promise<OpenInteraction> {
  return openIn(server, server.interactions, id, refuse);
}

export function openSession(server: Server, id: string): Promise<OpenSession> {
  return openIn(server, server.sessions, id, flowEnded);
}

export function isSessionId(id: string): boolean {
  return id.startsWith(sessionPrefix);
}

export function openFlow(server: Server, id: string): Promise<BrowserFlow> {
  return isSessionId(id) ? openSession(server, id) : openInteraction(server, id);
}

function storeOf(server: Server, { request }: BrowserFlow): Server['interactions' | 'sessions'] {
  return request ? server.interactions : server.sessions;
}

export function recordSignIn(server: Server, flow: BrowserFlow, signIn: SignIn): Promise<void> {
  return storeOf(server, flow).recordSignIn(hash(flow.id), signIn);
}

export function closeFlow(server: Server, flow: BrowserFlow): Promise<void> {
  return storeOf(server, flow).close(hash(flow.id));
}

export function isOwnBrowser(flow: BrowserFlow, cookie: string | undefined): cookie is string {
  return matchesHash(cookie, flow.cookie_hash);
}

/** Revoking only takes access away, so the lowest level serves for Connected apps. */
export function assuranceFor({ request }: BrowserFlow): Assurance {
  return request?.assurance ?? { required: loas[0], wanted: loas[0] };
}

export function localesOf(flow: BrowserFlow): readonly string[] {
  return flow.request ? (flow.request.target.ui_locales ?? []) : flow.ui_locales;
}

/** The sign-in, once it has no step left. The builtin one goes on to the level that the client would like. */
export function finishedSignIn({ login }: Tenant, flow: BrowserFlow): SignIn | undefined {
  const { sign_in } = flow;
  const hasStepLeft = login.type === 'builtin' && sign_in && sign_in.authentication.loa < assuranceFor(flow).wanted;
  return hasStepLeft ? undefined : sign_in;
}
