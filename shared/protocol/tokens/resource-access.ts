import type { X509Certificate } from 'node:crypto';
import type { NoteClient } from '../clients/lookup.ts';
import { thumbprint } from '../clients/thumbprint.ts';
import { OAuthError } from '../errors.ts';
import type { Server } from '../server.ts';
import { findActiveToken } from './active-token.ts';

export interface ResourceRequest {
  readonly authorization: string | undefined;
  readonly query: string;
  readonly certificate: X509Certificate | undefined;
}

export interface ResourceRules {
  readonly scopes: readonly string[];
  readonly needsCustomer: boolean;
}

/** The customer who granted a token. */
export interface Customer {
  /** The bank's id for the customer: `sub` in ID tokens. Return only this customer's data. */
  readonly subject: string;
  readonly grantId: string;
  readonly acr: string;
  /** When the customer signed in, in seconds since the epoch. */
  readonly authTime: number;
}

export interface TokenAccess {
  readonly clientId: string;
  readonly scopes: readonly string[];
  readonly customer: Customer | undefined;
}

/** RFC 6750 3 */
function refuse(
  code: 'invalid_request' | 'invalid_token' | 'insufficient_scope',
  description: string,
  scopes?: readonly string[],
): OAuthError {
  const attributes = { ...new OAuthError(code, description).parameters, ...(scopes && { scope: scopes.join(' ') }) };
  const challenge = Object.entries(attributes).map(([name, value]) => `${name}="${value}"`);
  return new OAuthError(code, description, { headers: { 'www-authenticate': `Bearer ${challenge.join(', ')}` } });
}

function bearerToken(server: Server, { authorization = '', query }: ResourceRequest): string {
  // FAPI Baseline 6.2.1-3
  if (new URLSearchParams(query).has('access_token')) {
    throw refuse('invalid_request', 'An access token must not be in the query; send it in the Authorization header');
  }
  if (!/^bearer( |$)/i.test(authorization)) {
    // RFC 6750 3.1: the challenge to a request without a token names no error.
    throw new OAuthError('invalid_token', 'Send an access token in the Authorization header, with the Bearer scheme', {
      headers: { 'www-authenticate': `Bearer realm="${server.tenant.issuer}"` },
    });
  }
  // FAPI Baseline 6.2.1-2
  const token = /^bearer +([\w.~+/-]+=*)$/i.exec(authorization)?.[1];
  if (!token) throw refuse('invalid_request', 'Send one Authorization header, with exactly one token');
  return token;
}

/** FAPI Baseline 6.2.1 and FAPI Advanced 6.2.1 */
export async function checkAccess(
  server: Server,
  request: ResourceRequest,
  rules: ResourceRules,
  note: NoteClient,
): Promise<TokenAccess> {
  const token = await findActiveToken(server, bearerToken(server, request), ['access']);
  if (!token) throw refuse('invalid_token', 'The access token is unknown, expired or revoked');
  note(token.client);
  // FAPI Advanced 6.2.1-2 and 8.2; RFC 8705 3
  if (!request.certificate || thumbprint(request.certificate) !== token.cnf?.['x5t#S256']) {
    throw refuse('invalid_token', `Present the certificate that the token is bound to, at ${server.tenant.mtlsOrigin}`);
  }
  // FAPI Baseline 6.2.1-5
  if (!rules.scopes.every((scope) => token.scopes.includes(scope))) {
    throw refuse('insufficient_scope', `This resource needs the scope ${rules.scopes.join(' and ')}`, rules.scopes);
  }
  // FAPI Baseline 6.2.1-6
  const { grant } = token;
  if (rules.needsCustomer && !grant) {
    throw refuse('insufficient_scope', 'This resource needs a token that a customer granted, not client_credentials');
  }
  return {
    clientId: token.client.id,
    scopes: token.scopes,
    customer: grant && { subject: grant.subject, grantId: grant.id, acr: grant.acr, authTime: grant.auth_time },
  };
}
