// Sets the example in client/ up as one of the demo clients.

import * as oidc from 'openid-client';
import { bindingsOf, profileOf } from '../../shared/protocol/clients/profile-rules.ts';
import type { BindingMethod } from '../../shared/tenant/profiles.ts';
import { tlsFetch } from '../tls-fetch.ts';
import { detailFor, type Payment, paymentType } from './bank/payment-detail.ts';
import { type Pending, startAuthorization } from './client/authorization.ts';
import { type BankResponse, callBank } from './client/bank-api.ts';
import { type ClientSettings, type Connection, connect } from './client/connection.ts';
import type { Demo, DemoClient } from './seed.ts';

export const demoPayment: Payment = { amount: '12.50', currency: 'EUR', payee: 'Example Coffee Roasters' };

export interface RelyingParty {
  readonly connection: Connection;
  /** A payment is asked for by its details where the client is registered for their type, and else by the scope. */
  authorize(scope: string, payment?: Payment): Promise<{ url: URL; pending: Pending }>;
  accounts(accessToken: string): Promise<BankResponse>;
  pay(accessToken: string, payment?: Payment): Promise<BankResponse>;
}

/** The way that is typical of the client's profile. */
function styleOf({ metadata }: DemoClient): Pick<ClientSettings, 'request' | 'response'> {
  const { requestObject, responses, deliveries } = profileOf(metadata);
  if (!requestObject.isRequired)
    return { request: deliveries.includes('front-channel') ? 'plain' : 'pushed-plain', response: 'plain' };
  return responses.code ? { request: 'pushed', response: 'jarm' } : { request: 'signed', response: 'hybrid' };
}

/** The least that the client's registration allows. */
export function bindingOf({ metadata }: DemoClient): BindingMethod {
  return (['none', 'dpop'] as const).find((method) => bindingsOf(metadata).includes(method)) ?? 'certificate';
}

export function demoSettings(demo: Demo, client: DemoClient): ClientSettings {
  const { jwks, ...metadata } = client.metadata;
  return {
    issuer: demo.issuer,
    metadata: metadata as oidc.ClientMetadata,
    redirectUri: metadata.redirect_uris[0] ?? '',
    privateJwks: client.privateJwks,
    fetch: tlsFetch(demo.ca.cert, client),
    hasCertificate: bindingOf(client) === 'certificate' || metadata.token_endpoint_auth_method.includes('tls'),
    ...styleOf(client),
  };
}

export async function connectRelyingParty(
  demo: Demo,
  client = demo.clients[0],
  changes: Partial<ClientSettings> = {},
): Promise<RelyingParty> {
  const dpop = bindingOf(client) === 'dpop' ? await oidc.randomDPoPKeyPair() : undefined;
  const connection = await connect({ ...demoSettings(demo, client), dpop, ...changes });
  const strongAcr = connection.config.serverMetadata().acr_values_supported?.at(-1);
  const onOwnHost = (url: string): string =>
    connection.settings.hasCertificate ? url : demo.issuer + new URL(url).pathname;
  const namesPayments = client.metadata.authorization_details_types?.includes(paymentType);
  return {
    connection,
    authorize(scope, payment) {
      if (payment && namesPayments)
        return startAuthorization(connection, { scope, strongAcr, details: [detailFor(payment)] });
      const scopes = payment ? `${scope} payments` : scope;
      return startAuthorization(connection, { scope: scopes, ...(scopes.includes('payments') && { strongAcr }) });
    },
    accounts: (accessToken) => callBank(connection, accessToken, onOwnHost(demo.accountsUrl)),
    pay: (accessToken, payment = demoPayment) =>
      callBank(connection, accessToken, onOwnHost(demo.paymentsUrl), payment),
  };
}
