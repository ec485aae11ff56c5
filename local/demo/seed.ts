import type { JSONWebKeySet } from 'jose';
import { selectClaims } from '../../shared/protocol/authorization/claims.ts';
import { newSecret } from '../../shared/protocol/keys/secrets.ts';
import type { ClientMetadata } from '../../shared/protocol/state/client-metadata.ts';
import { detailTypeProblem } from '../../shared/tenant/detail-types.ts';
import { builtInScopes, scopeProblem } from '../../shared/tenant/scopes.ts';
import type { Tenant } from '../../shared/tenant/tenant.ts';
import { type AdminAccess, callAdmin } from '../admin-api.ts';
import type { Identity } from '../certificates.ts';
import { type ClientKeys, newClientKeys } from '../client-keys.ts';
import type { DataDirectory } from '../data-directory.ts';
import { bankEndpoints } from './bank/endpoints.ts';
import { type DemoRegistration, demoRegistrations } from './registrations.ts';
import { type DemoUser, newUser } from './users.ts';

export interface DemoClient extends Identity {
  readonly metadata: ClientMetadata & { readonly client_secret?: string };
  readonly privateJwks: JSONWebKeySet;
}

/** `demo.json`: all that a client needs to talk to the local stack. */
export interface Demo {
  readonly issuer: string;
  readonly accountsUrl: string;
  readonly paymentsUrl: string;
  readonly ca: Identity;
  /** Only the builtin sign-in has any. */
  readonly users: readonly DemoUser[];
  readonly clients: readonly [DemoClient, ...DemoClient[]];
  /** For the demo tenant: the directory whose software statements it trusts. */
  readonly directory?: { readonly issuer: string; readonly privateJwks: JSONWebKeySet };
}

interface Setting {
  readonly data: DataDirectory;
  readonly tenant: Tenant;
  readonly ca: Identity;
  readonly access: AdminAccess;
  readonly clientOrigin: string;
  readonly hasUsers: boolean;
}

async function put(access: AdminAccess, path: string, input: object): Promise<unknown> {
  const { status, body } = await callAdmin(access, 'PUT', path, input);
  if (status >= 300) throw new Error(`The admin API refused the demo data at ${path}: ${JSON.stringify(body)}`);
  return body;
}

async function seedUser({ data, tenant, access }: Setting, username: string, name: string): Promise<DemoUser> {
  const user = await data.keep(`users/${username}`, async () => newUser(username));
  const { password, totpSecret } = user;
  const claims = selectClaims({ name, email: `${username}@customer.example` }, Object.keys(tenant.claims));
  await put(access, '/users', { username, subject: `customer-${username}`, password, totp_secret: totpSecret, claims });
  return user;
}

async function seedClient(
  setting: Setting,
  registration: DemoRegistration,
  { jwks, ...secrets }: ClientKeys,
): Promise<DemoClient> {
  const { data, tenant, access, clientOrigin } = setting;
  const { client_id, fapi_profile } = registration;
  const own = registration.metadata(jwks);
  const hasSecret = own.token_endpoint_auth_method === 'client_secret_jwt';
  const scopes = [...builtInScopes, ...Object.keys(tenant.scopes)];
  const metadata = await put(access, '/clients', {
    ...own,
    client_id,
    fapi_profile,
    client_name: 'Demo Budget App',
    policy_uri: `${clientOrigin}/privacy`,
    client_secret: hasSecret ? await data.keep(`secrets/${client_id}`, async () => newSecret()) : undefined,
    redirect_uris: [`${clientOrigin}/callback`],
    scope: scopes.filter((name) => !scopeProblem(tenant, fapi_profile, name)).join(' '),
    authorization_details_types: Object.keys(tenant.authorizationDetails).filter(
      (type) => !detailTypeProblem(tenant, fapi_profile, type),
    ),
  });
  return { metadata: metadata as DemoClient['metadata'], ...secrets };
}

/** One after the other, since each call at the same moment would start an instance of the function. */
async function seedClients(setting: Setting, registrations: readonly DemoRegistration[]): Promise<DemoClient[]> {
  const { data, ca } = setting;
  const kept = await Promise.all(
    registrations.map(async (each) => {
      const keys = await data.keep(`clients/${each.client_id}`, () =>
        newClientKeys(each.client_id, ca, each.algorithms),
      );
      return [each, keys] as const;
    }),
  );
  const clients: DemoClient[] = [];
  for (const [registration, keys] of kept) clients.push(await seedClient(setting, registration, keys));
  return clients;
}

/** Registers the demo customers and clients. Their secrets last; their registration follows the ports of each start. */
export async function seedDemo(setting: Setting): Promise<Demo> {
  const { tenant, ca } = setting;
  const offered = demoRegistrations.filter(({ fapi_profile }) => tenant.profiles.includes(fapi_profile));
  const [users, clients] = await Promise.all([
    setting.hasUsers
      ? Promise.all([seedUser(setting, 'alice', 'Alice Example'), seedUser(setting, 'bob', 'Bob Example')])
      : [],
    seedClients(setting, offered),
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
