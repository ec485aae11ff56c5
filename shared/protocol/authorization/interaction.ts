import { endpointUrl } from '../../endpoints.ts';
import type { Tenant } from '../../tenant.ts';
import { getsRefreshTokens } from '../clients/traits.ts';
import { OAuthError } from '../errors.ts';
import type { Authentication, Client, Decision, Interaction, ValidatedRequest } from '../records.ts';
import { hash, matchesHash, newSecret } from '../secrets.ts';
import type { Server } from '../server.ts';

/** The id travels in URLs. The cookie stays in the browser that started the interaction. */
export interface InteractionHandle {
  readonly id: string;
  readonly cookie: string;
}

export type OpenInteraction = Interaction & { readonly id: string };

export function interactionUrl(tenant: Tenant, page: 'sign-in' | 'consent' | 'resume', id: string): string {
  return `${endpointUrl(tenant.issuer, page)}?${new URLSearchParams({ id })}`;
}

export async function startInteraction(
  server: Server,
  { metadata }: Client,
  request: ValidatedRequest,
  requestUriHash?: string,
): Promise<InteractionHandle> {
  const { lifetimes } = server.tenant;
  const handle = { id: newSecret(), cookie: newSecret() };
  await server.interactions.add(hash(handle.id), {
    request,
    client_name: metadata.client_name ?? metadata.client_id,
    renewable_for: getsRefreshTokens(metadata) ? lifetimes.grant : undefined,
    cookie_hash: hash(handle.cookie),
    request_uri_hash: requestUriHash,
    expires_at: server.now() + lifetimes.interaction,
  });
  return handle;
}

export function interactionEnded(): OAuthError {
  return new OAuthError('invalid_request', 'This sign-in has expired or is already finished');
}

export function wrongBrowser(): OAuthError {
  return new OAuthError('invalid_request', 'This sign-in was started in another browser, or cookies are blocked');
}

export async function openInteraction(server: Server, id: string): Promise<OpenInteraction> {
  const interaction = await server.interactions.find(hash(id));
  if (!interaction || interaction.closed || interaction.expires_at <= server.now()) throw interactionEnded();
  return { ...interaction, id };
}

export function isOwnBrowser(interaction: Interaction, cookie: string | undefined): cookie is string {
  return matchesHash(cookie, interaction.cookie_hash);
}

/** Approves all that was requested. Returns the resume URL. */
export function approve(server: Server, interaction: OpenInteraction, authentication: Authentication): Promise<string> {
  const { assurance, subject, scopes } = interaction.request;
  if (authentication.loa < assurance.required) {
    throw new OAuthError('invalid_request', `This request needs a sign-in at level of assurance ${assurance.required}`);
  }
  // OpenID Connect Core 3.1.2.2
  if (subject !== undefined && subject !== authentication.subject) {
    return deny(server, interaction, 'The customer who signed in is not the one that the request named');
  }
  return decide(server, interaction, { approved: true, authentication, scopes });
}

/** Returns the resume URL. */
export function deny(server: Server, interaction: OpenInteraction, reason: string): Promise<string> {
  return decide(server, interaction, { approved: false, reason });
}

/** Only an identical decision may be repeated, as after a double click. It replaces the resume secret. */
async function decide(server: Server, { id }: OpenInteraction, decision: Decision): Promise<string> {
  const secret = newSecret();
  if (!(await server.interactions.decide(hash(id), decision, hash(secret)))) {
    throw new OAuthError('invalid_request', 'This request has already been decided');
  }
  return `${interactionUrl(server.tenant, 'resume', id)}&secret=${secret}`;
}
