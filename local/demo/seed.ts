import type { JSONWebKeySet } from 'jose';
import { type AuthMethod, authMethods, defaultProfile, responseTypes } from '../../shared/profiles.ts';
import type { ClientMetadata } from '../../shared/protocol/clients/metadata.ts';
import { builtInScopes, scopeProblem } from '../../shared/protocol/scopes.ts';
import { grantTypes } from '../../shared/protocol/tokens/grant-types.ts';
import type { Tenant } from '../../shared/tenant.ts';
import { type AdminAccess, callAdmin } from '../admin-api.ts';
import type { Identity } from '../certificates.ts';
import type { DataDirectory } from '../data-directory.ts';
import { bankEndpoints } from './bank/endpoints.ts';
import { type DemoUser, newClientKeys, newUser } from './identities.ts';

export const demoFileName = 'demo.json';

export interface DemoClient extends Identity {
  readonly metadata: ClientMetadata;
  readonly privateJwks: JSONWebKeySet;
}

/** `demo.json`: all that a client needs to talk to the local stack. */
export interface Demo {
  readonly issuer: string;
  readonly accountsUrl: string;
  readonly paymentsUrl: string;
  readonly ca: Identity;
  readonly users: readonly [DemoUser, ...DemoUser[]];
  readonly clients: readonly [DemoClient, ...DemoClient[]];
}

interface Setting {
  readonly data: DataDirectory;
  readonly tenant: Tenant;
  readonly ca: Identity;
  readonly access: AdminAccess;
  readonly clientOrigin: string;
}

async function put(access: AdminAccess, path: string, input: object): Promise<unknown> {
  const { status, body } = await callAdmin(access, 'PUT', path, input);
  if (status >= 300) throw new Error(`The admin API refused the demo data at ${path}: ${JSON.stringify(body)}`);
  return body;
}

async function seedUser({ data, access }: Setting, username: string): Promise<DemoUser> {
  const user = await data.keep(`users/${username}`, async () => newUser(username));
  const { password, totpSecret } = user;
  await put(access, '/users', { username, subject: `customer-${username}`, password, totp_secret: totpSecret });
  return user;
}

async function seedClient(
  { data, tenant, ca, access, clientOrigin }: Setting,
  method: AuthMethod,
): Promise<DemoClient> {
  const client_id = `demo-${method.replaceAll('_', '-')}`;
  const { jwks, ...secrets } = await data.keep(`clients/${client_id}`, () => newClientKeys(client_id, ca));
  const scopes = [...builtInScopes, ...Object.keys(tenant.scopes)];
  const metadata = await put(access, '/clients', {
    client_id,
    client_name: 'Demo Budget App',
    token_endpoint_auth_method: method,
    tls_client_auth_subject_dn: method === 'tls_client_auth' ? `CN=${client_id}` : undefined,
    jwks,
    redirect_uris: [`${clientOrigin}/callback`],
    grant_types: grantTypes,
    response_types: responseTypes,
    scope: scopes.filter((name) => !scopeProblem(tenant, defaultProfile, name)).join(' '),
    tls_client_certificate_bound_access_tokens: true,
  });
  return { metadata: metadata as ClientMetadata, ...secrets };
}

/** Registers the demo customers and clients. Their secrets last; their registration follows the ports of each start. */
export async function seedDemo(setting: Setting): Promise<Demo> {
  const { tenant, ca } = setting;
  const [users, clients] = await Promise.all([
    Promise.all([seedUser(setting, 'alice'), seedUser(setting, 'bob')]),
    Promise.all(authMethods.map((method) => seedClient(setting, method))),
  ]);
  return {
    issuer: tenant.issuer,
    accountsUrl: tenant.mtlsOrigin + bankEndpoints.accounts.paths[0],
    paymentsUrl: tenant.mtlsOrigin + bankEndpoints.payments.paths[0],
    ca,
    users,
    clients: clients as [DemoClient, ...DemoClient[]],
  };
}
