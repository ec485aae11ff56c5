export const signingAlgorithms = ['PS256', 'ES256'] as const;
export type SigningAlgorithm = (typeof signingAlgorithms)[number];

/** What a client may sign with in some profile. The last two are names of one algorithm (RFC 9864). */
export const clientAlgorithms = [...signingAlgorithms, 'Ed25519', 'EdDSA'] as const;
export type ClientAlgorithm = (typeof clientAlgorithms)[number];

/** For `client_secret_jwt` alone. */
export const secretAlgorithm = 'HS256';

/** Never RSA1_5 (FAPI Advanced 8.6.1). */
export const keyEncryptionAlgorithms = ['RSA-OAEP-256', 'RSA-OAEP', 'ECDH-ES'] as const;
export type KeyEncryptionAlgorithm = (typeof keyEncryptionAlgorithms)[number];

/** The one that our own key takes. */
export const requestEncryptionAlgorithm = 'RSA-OAEP-256';

export const contentEncryptionAlgorithms = ['A256GCM', 'A128CBC-HS256'] as const;

const keyMethods = ['private_key_jwt', 'tls_client_auth', 'self_signed_tls_client_auth'] as const;

export const authMethods = [...keyMethods, 'client_secret_jwt', 'none'] as const;
export type AuthMethod = (typeof authMethods)[number];

export const responseTypes = ['code', 'code id_token', 'code id_token token'] as const;
export type ResponseType = (typeof responseTypes)[number];

/** OpenID Connect Core 8 */
export const subjectTypes = ['public', 'pairwise'] as const;

export type Transport = 'query' | 'fragment' | 'form_post';

const jarmModes = ['query.jwt', 'fragment.jwt', 'form_post.jwt'] as const;

export const responseModes = [...jarmModes, 'query', 'fragment', 'form_post'] as const;
export type ResponseMode = (typeof responseModes)[number];

/** How a request reaches us: by way of the browser, through PAR, or through the request object endpoint. */
export type Delivery = 'front-channel' | 'pushed' | 'posted';

/** What an access token works only with: a certificate (RFC 8705), a DPoP key (RFC 9449), or neither. */
export type BindingMethod = 'certificate' | 'dpop' | 'none';

export interface Profile {
  /** A client can move itself only to a profile whose rank is no lower. */
  readonly rank: number;
  readonly algorithms: readonly ClientAlgorithm[];
  readonly authMethods: readonly AuthMethod[];
  /** Whether a client assertion's `aud` must be the issuer as a string, and neither an endpoint nor an array. */
  readonly issuerAudienceOnly: boolean;
  /** Each allowed response type, with the ways in which it may travel. */
  readonly responses: Readonly<Partial<Record<ResponseType, readonly ResponseMode[]>>>;
  readonly deliveries: readonly Delivery[];
  /** The deliveries that must carry PKCE. */
  readonly pkceRequired: readonly Delivery[];
  /** Whether a request needs `nonce` with `openid`, and `state` without. */
  readonly needsNonceOrState: boolean;
  readonly requestObject: {
    readonly isRequired: boolean;
    /** What it must have beside `iss`, `aud` and `exp`. */
    readonly claims: readonly ('nbf' | 'client_id')[];
    /** The most seconds to its `exp`: from its `nbf` where that is required, and else from now. */
    readonly lifetime: number;
  };
  /** The choice that each type of client has. */
  readonly bindings: Readonly<Record<'confidential' | 'public', readonly BindingMethod[]>>;
  /** Whether codes and refresh tokens must be bound too. */
  readonly holderOfKey: boolean;
  readonly allowsFirstDraftJarm: boolean;
  /** Whether a tenant that offers the profile signs introspection responses, for any resource server that asks. */
  readonly signsIntrospection: boolean;
}

export const profileNames = [
  'fapi1-advanced',
  'fapi1-baseline',
  'fapi1-read-write-2017',
  'fapi2',
  'fapi2-message-signing',
] as const;
export type ProfileName = (typeof profileNames)[number];

export const defaultProfile: ProfileName = 'fapi1-advanced';

/** Multiple Response Type Encoding Practices 5 keeps a token out of the plain query. */
const hybridModes = [...jarmModes, 'fragment', 'form_post'] as const;

const fapi1 = {
  // FAPI Advanced 8.6; FAPI Read and Write 8.6
  algorithms: signingAlgorithms,
  // RFC 9126 2
  issuerAudienceOnly: false,
  // FAPI Baseline 5.2.2.2 and 5.2.2.3
  needsNonceOrState: true,
  allowsFirstDraftJarm: true,
  signsIntrospection: false,
} as const;

const fapi2: Profile = {
  rank: 4,
  // FAPI 2 5.4.1-1
  algorithms: clientAlgorithms,
  // FAPI 2 5.3.2.1-3 and -6
  authMethods: keyMethods,
  // FAPI 2 5.3.2.1-8
  issuerAudienceOnly: true,
  // FAPI 2 5.3.2.2-1
  responses: { code: [...jarmModes, 'query', 'form_post'] },
  // FAPI 2 5.3.2.2-2 and -3
  deliveries: ['pushed'],
  // FAPI 2 5.3.2.2-5
  pkceRequired: ['pushed'],
  // PKCE does their work.
  needsNonceOrState: false,
  // FAPI 2 Message Signing 5.3.1-3 and -4, for a client that chooses to sign
  requestObject: { isRequired: false, claims: ['nbf', 'client_id'], lifetime: 3600 },
  // FAPI 2 5.3.2.1-4 and -5
  bindings: { confidential: ['certificate', 'dpop'], public: [] },
  holderOfKey: false,
  allowsFirstDraftJarm: false,
  signsIntrospection: false,
};

/** What each security profile requires. No other file asks for a profile by name. */
export const profiles: Readonly<Record<ProfileName, Profile>> = {
  'fapi1-advanced': {
    ...fapi1,
    rank: 3,
    // FAPI Advanced 5.2.2-14 and -16
    authMethods: keyMethods,
    // FAPI Advanced 5.2.2-2
    responses: { code: jarmModes, 'code id_token': hybridModes },
    deliveries: ['front-channel', 'pushed'],
    // FAPI Advanced 5.2.2-18
    pkceRequired: ['pushed'],
    // FAPI Advanced 5.2.2-1, -13 and -17; RFC 9101 6.3
    requestObject: { isRequired: true, claims: ['nbf', 'client_id'], lifetime: 3600 },
    // FAPI Advanced 5.2.2-5
    bindings: { confidential: ['certificate'], public: [] },
    holderOfKey: false,
  },
  'fapi1-baseline': {
    ...fapi1,
    rank: 1,
    // FAPI Baseline 5.2.2-1, -2 and -4
    authMethods,
    responses: { code: [...hybridModes, 'query'], 'code id_token': hybridModes },
    deliveries: ['front-channel', 'pushed'],
    // FAPI Baseline 5.2.2-7
    pkceRequired: ['front-channel', 'pushed'],
    requestObject: { isRequired: false, claims: [], lifetime: 3600 },
    bindings: { confidential: ['certificate', 'dpop', 'none'], public: ['certificate', 'dpop', 'none'] },
    holderOfKey: false,
  },
  'fapi1-read-write-2017': {
    ...fapi1,
    rank: 2,
    // FAPI Read and Write 8.6 rules out HS256.
    authMethods: [...keyMethods, 'none'],
    // FAPI Read and Write 5.2.2-2
    responses: { 'code id_token': hybridModes, 'code id_token token': hybridModes },
    // FAPI Read and Write 7
    deliveries: ['front-channel', 'pushed', 'posted'],
    // The clients of this text predate PAR, and have the signed ID token in place of PKCE.
    pkceRequired: ['pushed'],
    // FAPI Read and Write 5.2.2-1
    requestObject: { isRequired: true, claims: [], lifetime: 3600 },
    // FAPI Read and Write 5.2.3-1 asks a public client for Token Binding, which nobody has. DPoP takes its place.
    bindings: { confidential: ['certificate'], public: ['dpop'] },
    // FAPI Read and Write 5.2.2-5
    holderOfKey: true,
  },
  fapi2,
  'fapi2-message-signing': {
    ...fapi2,
    rank: 5,
    // FAPI 2 Message Signing 5.3.1-1
    requestObject: { ...fapi2.requestObject, isRequired: true },
    // FAPI 2 Message Signing 5.4.1-1
    responses: { code: jarmModes },
    // FAPI 2 Message Signing 5.5.1-1
    signsIntrospection: true,
  },
};

/** All that any of these profiles offers. */
export function offeredBy<Value>(
  names: readonly ProfileName[],
  select: (profile: Profile) => readonly Value[],
): Value[] {
  return [...new Set(names.flatMap((name) => select(profiles[name])))];
}

/** Whether any of these profiles has the request object endpoint. */
export function takesPostedRequests(names: readonly ProfileName[]): boolean {
  return offeredBy(names, ({ deliveries }) => deliveries).includes('posted');
}

/** Empty where none of these profiles has DPoP. */
export function dpopAlgorithms(names: readonly ProfileName[]): ClientAlgorithm[] {
  return offeredBy(names, ({ bindings, algorithms }) =>
    Object.values(bindings).flat().includes('dpop') ? algorithms : [],
  );
}
