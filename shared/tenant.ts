import type { ProfileName } from './profiles.ts';

/** Levels of assurance (ITU-T X.1254). FAPI Baseline 5.2.2-11 admits nothing below 2. */
export const loas = [2, 3] as const;
export type Loa = (typeof loas)[number];

export interface Scope {
  readonly description: string;
  readonly loa: Loa;
  readonly profiles: readonly ProfileName[];
}

/** In seconds. */
export interface Lifetimes {
  readonly requestUri: number;
  readonly interaction: number;
  readonly code: number;
  readonly accessToken: number;
  readonly grant: number;
  readonly clientCache: number;
}

/** A tenant's own rules, which are the same wherever it runs. */
export interface TenantPolicy {
  readonly name: string;
  readonly profiles: readonly ProfileName[];
  readonly scopes: Readonly<Record<string, Scope>>;
  readonly acr: { readonly loa2: string; readonly loa3: string };
  readonly lifetimes: Lifetimes;
  readonly keys: { readonly published: readonly number[]; readonly signing: number };
}

/** The settings file that every function of a tenant reads. */
export interface Tenant extends TenantPolicy {
  readonly issuer: string;
  readonly mtlsOrigin: string;
  /** PEM certificates of the CAs that issue client certificates. */
  readonly truststore: readonly string[];
}
