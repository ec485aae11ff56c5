// A tenant's settings as a person writes them: in `fapi.config.json`, or as the props of `FapiServer`.

import type { JSONWebKeySet } from 'jose';
import type { ProfileName, SigningAlgorithm } from '../tenant/profiles.ts';
import type { EdgeType, Lifetimes, Loa, Roles, UpstreamLevel } from '../tenant/tenant.ts';
import type { BackendSettings } from './backends.ts';

/** Something that a client can ask a customer for. */
export interface AccessSettings {
  /** The words on the consent page. */
  readonly description: string;
  /** The least level of assurance at which the customer must sign in. */
  readonly loa: Loa;
  /**
   * The profiles whose clients may ask for it.
   * @default ['fapi1-advanced']
   */
  readonly profiles?: readonly ProfileName[];
}

/** A type of authorization details (RFC 9396), such as one payment. */
export interface DetailTypeSettings extends AccessSettings {
  /**
   * A JSON Schema of draft 2020-12, or a file with one. Each object in it says whether it admits other members.
   * @default none, which only the `external` login allows
   */
  readonly schema?: string | Readonly<Record<string, unknown>>;
  /**
   * The lines under the description, by label, as in `{ Amount: '{instructedAmount.amount} {instructedAmount.currency}' }`.
   * @default each member is shown under its own name
   */
  readonly fields?: Readonly<Record<string, string>>;
}

/** Customers sign in at the bank's OpenID provider, and consent on the server's own page. */
export interface UpstreamLoginSettings {
  readonly type: 'oidc';
  readonly issuer: string;
  readonly clientId: string;
  /** How the server authenticates there: with its own KMS key, or with a secret in Secrets Manager. */
  readonly clientAuthentication:
    | {
        readonly method: 'private_key_jwt';
        /** @default 'PS256' */
        readonly alg?: SigningAlgorithm;
        /**
         * The assertion's `aud`. `endpoint` is whichever one is being called.
         * @default 'issuer'
         */
        readonly audience?: 'issuer' | 'token_endpoint' | 'endpoint';
        /**
         * Turn it off for a provider that gives the key an id of its own.
         * @default true
         */
        readonly sendKid?: boolean;
      }
    | { readonly method: 'client_secret_basic' | 'client_secret_post'; readonly secretArn: string };
  /** Which of the provider's sign-ins count for which level. */
  readonly levels: readonly UpstreamLevel[];
  /**
   * Whether to use the provider's PAR endpoint, if it has one.
   * @default true
   */
  readonly pushRequests?: boolean;
  /** @default 'openid' */
  readonly scope?: string;
  /**
   * The claim of the provider's ID token that holds the bank's id for the customer.
   * @default 'sub'
   */
  readonly subjectClaim?: string;
  /**
   * The claim that holds a level's `acr`. Any but `acr` may be a list, and is asked for in `claims`.
   * @default 'acr'
   */
  readonly acrClaim?: string;
  /**
   * Sent as `max_age`, for a provider that mishandles 0. The sign-in must be a fresh one all the same.
   * @default 0
   */
  readonly maxAge?: number;
  /**
   * The most seconds from the provider's `auth_time` to the customer's return.
   * @default the whole interaction
   */
  readonly returnWithin?: number;
}

/** A scheme's directory, which signs software statements. It needs either `jwks` or `jwks_uri`. */
export interface DirectorySettings {
  readonly issuer: string;
  readonly jwks?: JSONWebKeySet;
  readonly jwks_uri?: string;
  /** The statement's own names for client metadata, by the name that RFC 7591 uses. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** The claim of the statement that each of these attributes of the certificate's subject must equal. */
  readonly subject?: Readonly<Record<string, string>>;
  /**
   * What each of the directory's roles lets a client have.
   * @default roles are not looked at
   */
  readonly roles?: Roles;
}

export interface RevocationSettings {
  /** The http or https URLs of the complete revocation lists of the CAs in `truststore`. */
  readonly crls: readonly string[];
  /** @default 5 */
  readonly refreshMinutes?: number;
  /**
   * What becomes of a CA's certificates while its list is stale. Those on the last good list stay revoked either way.
   * @default 'refuse'
   */
  readonly whenStale?: 'refuse' | 'accept';
  /**
   * For how many seconds past its `nextUpdate` a list still counts as current.
   * @default 600
   */
  readonly grace?: number;
}

export interface RegistrationSettings {
  /** The most that a client can give itself. */
  readonly scopes: readonly string[];
  /**
   * The types that a client can give itself.
   * @default none
   */
  readonly authorizationDetails?: readonly string[];
  /** @default ['fapi1-advanced'] */
  readonly profiles?: readonly ProfileName[];
  /** @default none, so that only an initial access token admits a client */
  readonly directories?: readonly DirectorySettings[];
}

/** Requests a second, for each route and from all callers together. */
export interface Throttle {
  /** The routes that browsers open, some of which strangers can make call KMS, and resources on the issuer host. */
  readonly pages: number;
  /** The mTLS host, with the bank's resources, and the endpoints for clients on the issuer host. */
  readonly clients: number;
  readonly admin: number;
}

export interface TenantSettings {
  /** The bank's name, as its customers know it. */
  readonly name: string;
  /**
   * What ends a caller's TLS. `api-gateway` is simpler, but accepts cipher suites that FAPI Advanced 8.5 forbids, and
   * no client certificate from outside `truststore`. `cloudfront` has neither limit.
   */
  readonly edge: EdgeType;
  /** A file with the CAs that issue client certificates, up to their roots: a PEM bundle, or one DER certificate. */
  readonly truststore: string;
  /** Who signs customers in: the bank's own app at `url`, its OpenID provider, or the page for test customers. */
  readonly login:
    | { readonly type: 'external'; readonly url: string }
    | UpstreamLoginSettings
    | { readonly type: 'builtin' };
  /** By name. `openid` and `offline_access` are built in. A name that ends in `*` stands for all with that prefix. */
  readonly scopes: Readonly<Record<string, AccessSettings>>;
  /**
   * Allows the `builtin` login, a login app on this machine, and the `conformance` command.
   * @default false
   */
  readonly sandbox?: boolean;
  /**
   * The institution's id in its scheme. A request whose `x-fapi-financial-id` is neither this nor the issuer is refused.
   * @default only the issuer
   */
  readonly financialId?: string;
  /**
   * The security profiles that clients may have. Removing one suspends its clients.
   * @default ['fapi1-advanced']
   */
  readonly profiles?: readonly ProfileName[];
  /**
   * The types of RFC 9396, by name. A client may send those in its `authorization_details_types`.
   * @default none
   */
  readonly authorizationDetails?: Readonly<Record<string, DetailTypeSettings>>;
  /**
   * The claims about a customer that clients may ask for, each with its words for the consent page.
   * @default none
   */
  readonly claims?: Readonly<Record<string, string>>;
  /**
   * A file with the logo for the pages, and their colour as six hex digits.
   * @default no logo, and '#12335b'
   */
  readonly branding?: { readonly logo?: string; readonly color?: string };
  /**
   * A file with the wording of the pages, by language tag.
   * @default English only
   */
  readonly messages?: Readonly<Record<string, string>>;
  /**
   * The language for a customer who asks for none that is offered.
   * @default 'en'
   */
  readonly defaultLocale?: string;
  /**
   * For the dates on the pages.
   * @default 'UTC'
   */
  readonly timeZone?: string;
  /**
   * The `acr` value for each level of assurance.
   * @default 'urn:fapi-serverless:loa:2' and 'urn:fapi-serverless:loa:3'
   */
  readonly acr?: { readonly loa2: string; readonly loa3: string };
  /**
   * In seconds.
   * @default requestUri 60, interaction 900, code 60, accessToken 300, grant 90 days, revokedGrant 30 days,
   * clientCache 30, fetchedKeys 300
   */
  readonly lifetimes?: Partial<Lifetimes>;
  /**
   * The key generations that are published, and the one that signs. Rotate in three deployments: publish, switch, retire.
   * @default { published: [1], signing: 1 }
   */
  readonly keys?: { readonly published: readonly number[]; readonly signing: number };
  /**
   * For each client: its requests to each back-channel endpoint, and the tokens that are signed for it for backends.
   * @default 12000 of each
   */
  readonly limits?: { readonly requestsPerMinute?: number; readonly backendTokensPerMinute?: number };
  /**
   * Clients' hosts that may have private addresses, and a file with CAs beside the public ones, for backends too.
   * @default public hosts and CAs only
   */
  readonly outbound?: { readonly privateHosts?: readonly string[]; readonly truststore?: string };
  /**
   * Lets clients register themselves (RFC 7591).
   * @default off
   */
  readonly registration?: RegistrationSettings;
  /**
   * Reads the CAs' revocation lists on a schedule, and refuses the certificates on them.
   * @default off
   */
  readonly revocation?: RevocationSettings;
  /**
   * The bank's HTTP services, each behind a proxy that checks the client's token.
   * @default none
   */
  readonly backends?: readonly BackendSettings[];
  /**
   * Requests a second, for each route and from all callers together.
   * @default pages 100, clients 500, admin 200
   */
  readonly throttle?: Partial<Throttle>;
  /**
   * The account's quota of RSA operations a second in this Region. The throttle and an alarm are held against it.
   * @default 1000
   */
  readonly kmsQuota?: number;
  /**
   * For audit events and access logs. It is one of the periods that CloudWatch Logs offers.
   * @default 365
   */
  readonly logRetentionDays?: number;
}
