import type { ProfileName } from './profiles.ts';
import type { EdgeType, Loa, Login, Scope, Tenant } from './tenant.ts';

export interface Access {
  readonly name: string;
  readonly loa: Loa;
  readonly profiles: readonly ProfileName[];
}

/** What a sandbox tells a tool that sets up test clients in it. */
export interface Sandbox {
  readonly name: string;
  readonly issuer: string;
  readonly mtls_origin: string;
  readonly edge: EdgeType;
  readonly login: Login['type'];
  readonly profiles: readonly ProfileName[];
  readonly scopes: readonly Access[];
  readonly authorization_details_types: readonly Access[];
  readonly claims: readonly string[];
  /** PEM certificates. */
  readonly truststore: readonly string[];
}

function listed(declared: Readonly<Record<string, Scope>>): Access[] {
  return Object.entries(declared).map(([name, { loa, profiles }]) => ({ name, loa, profiles }));
}

export function describeSandbox(tenant: Tenant): Sandbox {
  return {
    name: tenant.name,
    issuer: tenant.issuer,
    mtls_origin: tenant.mtlsOrigin,
    edge: tenant.edge.type,
    login: tenant.login.type,
    profiles: tenant.profiles,
    scopes: listed(tenant.scopes),
    authorization_details_types: listed(tenant.authorizationDetails),
    claims: Object.keys(tenant.claims),
    truststore: tenant.truststore,
  };
}
