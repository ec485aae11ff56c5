// Sets the example in client/ up as one of the demo clients.

import type * as oidc from 'openid-client';
import { hasBoundTokens, profileOf } from '../../shared/protocol/clients/traits.ts';
import { type Pending, startAuthorization } from './client/authorization.ts';
import { type BankResponse, callBank } from './client/bank-api.ts';
import { type ClientSettings, type Connection, connect } from './client/connection.ts';
import type { Demo, DemoClient } from './seed.ts';
import { tlsFetch } from './tls-fetch.ts';

export const demoPayment = { amount: '12.50', currency: 'EUR', payee: 'Example Coffee Roasters' };

export interface RelyingParty {
  readonly connection: Connection;
  authorize(scope: string): Promise<{ url: URL; pending: Pending }>;
  accounts(accessToken: string): Promise<BankResponse>;
  pay(accessToken: string, payment?: typeof demoPayment): Promise<BankResponse>;
}

/** The way that is typical of the client's profile. */
function styleOf({ metadata }: DemoClient): Pick<ClientSettings, 'request' | 'response'> {
  const { requestObject, responses } = profileOf(metadata);
  if (!requestObject.isRequired) return { request: 'plain', response: 'plain' };
  return responses.code ? { request: 'pushed', response: 'jarm' } : { request: 'signed', response: 'hybrid' };
}

export function demoSettings(demo: Demo, client: DemoClient): ClientSettings {
  const { jwks, ...metadata } = client.metadata;
  return {
    issuer: demo.issuer,
    metadata: metadata as oidc.ClientMetadata,
    redirectUri: metadata.redirect_uris[0] ?? '',
    privateJwks: client.privateJwks,
    fetch: tlsFetch(demo.ca.cert, client),
    hasCertificate: hasBoundTokens(client.metadata),
    ...styleOf(client),
  };
}

export async function connectRelyingParty(
  demo: Demo,
  client = demo.clients[0],
  changes: Partial<ClientSettings> = {},
): Promise<RelyingParty> {
  const connection = await connect({ ...demoSettings(demo, client), ...changes });
  const strongAcr = connection.config.serverMetadata().acr_values_supported?.at(-1);
  const accountsUrl = hasBoundTokens(client.metadata)
    ? demo.accountsUrl
    : demo.issuer + new URL(demo.accountsUrl).pathname;
  return {
    connection,
    authorize: (scope) => startAuthorization(connection, { scope, ...(scope.includes('payments') && { strongAcr }) }),
    accounts: (accessToken) => callBank(connection, accessToken, accountsUrl),
    pay: (accessToken, payment = demoPayment) => callBank(connection, accessToken, demo.paymentsUrl, payment),
  };
}
