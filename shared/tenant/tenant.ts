import type { JSONWebKeySet } from 'jose';
import type { ProfileName, SigningAlgorithm } from './profiles.ts';

/** Levels of assurance (ITU-T X.1254). FAPI Baseline 5.2.2-11 admits nothing below 2. */
export const loas = [2, 3] as const;
export type Loa = (typeof loas)[number];

export interface Scope {
  readonly description: string;
  readonly loa: Loa;
  readonly profiles: readonly ProfileName[];
}

/** A type of authorization details (RFC 9396 2). */
export interface DetailType extends Scope {
  /** A JSON Schema. Only a type that the bank's own login app judges may lack one. */
  readonly schema?: Readonly<Record<string, unknown>>;
  /** What the consent page shows: by its label, text with members in braces. */
  readonly fields?: Readonly<Record<string, string>>;
}

/** In seconds. */
export interface Lifetimes {
  readonly requestUri: number;
  readonly interaction: number;
  readonly code: number;
  readonly accessToken: number;
  readonly grant: number;
  readonly revokedGrant: number;
  readonly clientCache: number;
  readonly fetchedKeys: number;
}

/** Someone whose public keys we were given, or told where to fetch. */
export interface KeyHolder {
  readonly jwks?: JSONWebKeySet;
  readonly jwks_uri?: string;
}

/** A scheme's directory, which signs software statements. */
export interface Directory extends KeyHolder {
  readonly issuer: string;
  /** The statement's own names for client metadata, by the name that RFC 7591 uses. */
  readonly metadata: Readonly<Record<string, string>>;
  /** The claim of the statement that each of these attributes of the certificate's subject must equal. */
  readonly subject: Readonly<Record<string, string>>;
  readonly roles?: Roles;
}

/** What a directory's roles let a client have. */
export interface Roles {
  /** The claim of the statement that lists the software's roles. */
  readonly claim: string;
  /** By role, the scopes and the types of authorization details that it allows. */
  readonly allow: Readonly<Record<string, readonly string[]>>;
}

export interface RevocationPolicy {
  readonly crls: readonly string[];
  readonly refreshMinutes: number;
  readonly whenStale: 'refuse' | 'accept';
  /** For how many seconds past its `nextUpdate` a list still counts as current. */
  readonly grace: number;
}

/** What dynamic registration can give. */
export interface RegistrationPolicy {
  readonly profiles: readonly ProfileName[];
  readonly scopes: readonly string[];
  readonly authorizationDetails: readonly string[];
  readonly directories: readonly Directory[];
}

/** A sign-in at the upstream provider counts for `loa` if its ID token has this `acr` and all of these `amr`. */
export interface UpstreamLevel {
  readonly loa: Loa;
  readonly acr?: string;
  readonly amr?: readonly string[];
}

export interface UpstreamLogin {
  readonly type: 'oidc';
  readonly issuer: string;
  readonly clientId: string;
  readonly clientAuthentication:
    | {
        readonly method: 'private_key_jwt';
        readonly alg: SigningAlgorithm;
        /** `endpoint` is whichever one is being called. */
        readonly audience: 'issuer' | 'token_endpoint' | 'endpoint';
        readonly sendKid: boolean;
      }
    | { readonly method: 'client_secret_basic' | 'client_secret_post'; readonly secretArn: string };
  /** Whether to use the provider's PAR endpoint, if it has one. */
  readonly pushRequests: boolean;
  readonly scope: string;
  readonly subjectClaim: string;
  /** The claim that holds a level's `acr`. */
  readonly acrClaim: string;
  /** Sent as `max_age`. */
  readonly maxAge: number;
  /** The most seconds from `auth_time` to the callback. */
  readonly returnWithin?: number;
  readonly levels: readonly UpstreamLevel[];
}

/** Who signs customers in. */
export type Login = { readonly type: 'builtin' } | { readonly type: 'external'; readonly url: string } | UpstreamLogin;

export interface Branding {
  /** A `data:` URL. */
  readonly logo?: string;
  readonly color: string;
}

/** The wording of the pages in one language, by message key. */
export type Catalogue = Readonly<Record<string, string>>;

/** A tenant's own rules, which are the same wherever it runs. */
export interface TenantPolicy {
  readonly name: string;
  /** What `x-fapi-financial-id` may be, beside the issuer. */
  readonly financialId?: string;
  readonly profiles: readonly ProfileName[];
  /** It guards nobody's money, so it may have test customers and test clients. */
  readonly sandbox: boolean;
  readonly login: Login;
  readonly branding: Branding;
  /** By language tag. What a catalogue lacks is said in English. */
  readonly messages: Readonly<Record<string, Catalogue>>;
  readonly defaultLocale: string;
  readonly timeZone: string;
  /** A name that ends in `*` stands for every scope with that prefix. */
  readonly scopes: Readonly<Record<string, Scope>>;
  /** The types of `authorization_details` that a client may ask for. */
  readonly authorizationDetails: Readonly<Record<string, DetailType>>;
  /** The claims about a customer that a client may ask for, each with its words for the consent page. */
  readonly claims: Readonly<Record<string, string>>;
  readonly acr: { readonly loa2: string; readonly loa3: string };
  readonly lifetimes: Lifetimes;
  readonly keys: { readonly published: readonly number[]; readonly signing: number };
  readonly limits: { readonly requestsPerMinute: number; readonly backendTokensPerMinute: number };
  readonly outbound: {
    /** Hosts that we may fetch from although their addresses are private. */
    readonly privateHosts: readonly string[];
    /** PEM certificates of CAs to trust for those fetches and for backends, beside the public ones. */
    readonly truststore: readonly string[];
  };
  /** Absent where dynamic registration is off. */
  readonly registration?: RegistrationPolicy;
  /** Absent where no revocation list is read. */
  readonly revocation?: RevocationPolicy;
}

/** Of `lifetimes.revokedGrant`. A restore needs it without the tenant's settings. */
export const defaultRevokedGrant = 30 * 86_400;

export const edgeTypes = ['api-gateway', 'cloudfront', 'load-balancer'] as const;
export type EdgeType = (typeof edgeTypes)[number];

/** What ends a caller's TLS. CloudFront's `truststore` holds the CAs of its own client certificate. */
export type Edge =
  | { readonly type: 'api-gateway' | 'load-balancer' }
  | { readonly type: 'cloudfront'; readonly truststore: readonly string[] };

/** The settings file that every function of a tenant reads. */
export interface Tenant extends TenantPolicy {
  readonly issuer: string;
  readonly mtlsOrigin: string;
  readonly edge: Edge;
  /** PEM certificates of the CAs that issue client certificates. */
  readonly truststore: readonly string[];
}

/** The CAs that callers' certificates are checked against: the clients', and any of CloudFront's own. */
export function inboundAuthorities({ truststore, edge }: Tenant): string[] {
  return [...truststore, ...(edge.type === 'cloudfront' ? edge.truststore : [])];
}

export function offeredLocales({ defaultLocale, messages }: TenantPolicy): string[] {
  return [...new Set([defaultLocale, 'en', ...Object.keys(messages)])];
}

/** A scope or a claim, with the tenant's words for it. */
export interface Described {
  readonly name: string;
  readonly description?: string;
}
