import { dpopAlgorithms, offeredBy, takesPostedRequests } from './profiles.ts';
import type { Login, TenantPolicy } from './tenant.ts';

/** What a tenant's settings turn on. They decide which functions it has, and what each may touch. */
export interface Features {
  readonly login: Login;
  readonly sandbox: boolean;
  readonly publicClients: boolean;
  readonly clientSecrets: boolean;
  readonly postedRequests: boolean;
  /** Access tokens in the authorization response. */
  readonly frontChannelTokens: boolean;
  readonly dpop: boolean;
  readonly signedIntrospection: boolean;
  readonly registration: boolean;
  readonly revocationLists: boolean;
}

export function featuresOf({ login, sandbox, profiles, registration, revocation }: TenantPolicy): Features {
  const authMethods = offeredBy(profiles, (profile) => profile.authMethods);
  return {
    login,
    sandbox,
    publicClients: authMethods.includes('none'),
    clientSecrets: authMethods.includes('client_secret_jwt'),
    postedRequests: takesPostedRequests(profiles),
    frontChannelTokens: offeredBy(profiles, (profile) => Object.keys(profile.responses)).includes(
      'code id_token token',
    ),
    dpop: dpopAlgorithms(profiles).length > 0,
    signedIntrospection: offeredBy(profiles, (profile) => [profile.signsIntrospection]).includes(true),
    registration: registration !== undefined,
    revocationLists: revocation !== undefined,
  };
}
