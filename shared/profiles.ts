export const signingAlgorithms = ['PS256', 'ES256'] as const;
export type SigningAlgorithm = (typeof signingAlgorithms)[number];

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

export type Transport = 'query' | 'fragment' | 'form_post';
export type ResponseMode = Transport | `${Transport}.jwt`;

/** How a request reaches us: by way of the browser, through PAR, or through the request object endpoint. */
export type Delivery = 'front-channel' | 'pushed' | 'posted';

export interface Profile {
  readonly algorithms: readonly SigningAlgorithm[];
  readonly authMethods: readonly AuthMethod[];
  /** Each allowed response type, with the ways in which it may travel. */
  readonly responses: Readonly<Partial<Record<ResponseType, readonly ResponseMode[]>>>;
  readonly deliveries: readonly Delivery[];
  /** The deliveries that must carry PKCE. */
  readonly pkceRequired: readonly Delivery[];
  readonly requestObject: {
    readonly isRequired: boolean;
    /** What it must have beside `iss`, `aud` and `exp`. */
    readonly claims: readonly ('nbf' | 'client_id')[];
    /** The most seconds to its `exp`: from its `nbf` where that is required, and else from now. */
    readonly lifetime: number;
  };
  /** What works only with the client's certificate. A client can always ask to have its access tokens bound. */
  readonly certificateBinds: readonly ('access' | 'code' | 'refresh')[];
}

export const profileNames = ['fapi1-advanced', 'fapi1-baseline', 'fapi1-read-write-2017'] as const;
export type ProfileName = (typeof profileNames)[number];

export const defaultProfile: ProfileName = 'fapi1-advanced';

const jarmModes = ['query.jwt', 'fragment.jwt', 'form_post.jwt'] as const;

/** Multiple Response Type Encoding Practices 5 keeps a token out of the plain query. */
const hybridModes = [...jarmModes, 'fragment', 'form_post'] as const;

/** What each security profile requires. No other file asks for a profile by name. */
export const profiles: Readonly<Record<ProfileName, Profile>> = {
  'fapi1-advanced': {
    // FAPI Advanced 8.6
    algorithms: signingAlgorithms,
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
    certificateBinds: ['access'],
  },
  'fapi1-baseline': {
    algorithms: signingAlgorithms,
    // FAPI Baseline 5.2.2-1, -2 and -4
    authMethods,
    responses: { code: [...hybridModes, 'query'], 'code id_token': hybridModes },
    deliveries: ['front-channel', 'pushed'],
    // FAPI Baseline 5.2.2-7
    pkceRequired: ['front-channel', 'pushed'],
    requestObject: { isRequired: false, claims: [], lifetime: 3600 },
    certificateBinds: [],
  },
  'fapi1-read-write-2017': {
    // FAPI Read and Write 8.6
    algorithms: signingAlgorithms,
    // FAPI Read and Write 8.6 rules out HS256, and 5.2.3-1 asks a public client for Token Binding, which nobody has.
    authMethods: keyMethods,
    // FAPI Read and Write 5.2.2-2
    responses: { 'code id_token': hybridModes, 'code id_token token': hybridModes },
    // FAPI Read and Write 7
    deliveries: ['front-channel', 'pushed', 'posted'],
    // The clients of this text predate PAR, and have the signed ID token in place of PKCE.
    pkceRequired: ['pushed'],
    // FAPI Read and Write 5.2.2-1
    requestObject: { isRequired: true, claims: [], lifetime: 3600 },
    // FAPI Read and Write 5.2.2-5
    certificateBinds: ['access', 'code', 'refresh'],
  },
};

/** All that any of these profiles offers. */
export function offeredBy<Value>(
  names: readonly ProfileName[],
  select: (profile: Profile) => readonly Value[],
): Value[] {
  return [...new Set(names.flatMap((name) => select(profiles[name])))];
}
