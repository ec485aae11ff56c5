export const signingAlgorithms = ['PS256', 'ES256'] as const;
export type SigningAlgorithm = (typeof signingAlgorithms)[number];

export const authMethods = ['private_key_jwt', 'tls_client_auth'] as const;
export type AuthMethod = (typeof authMethods)[number];

export const responseTypes = ['code', 'code id_token'] as const;
export type ResponseType = (typeof responseTypes)[number];

export type ResponseMode = 'query' | 'fragment' | 'query.jwt' | 'fragment.jwt';

export interface Profile {
  readonly algorithms: readonly SigningAlgorithm[];
  readonly authMethods: readonly AuthMethod[];
  /** Each allowed response type, with the ways in which it may travel. */
  readonly responses: Readonly<Partial<Record<ResponseType, readonly ResponseMode[]>>>;
  /** The ways of sending a request that must carry PKCE. */
  readonly pkceRequired: readonly ('pushed' | 'by-value')[];
  /** The most seconds from a request object's `nbf` to its `exp`. */
  readonly requestObjectLifetime: number;
}

export const profileNames = ['fapi1-advanced'] as const;
export type ProfileName = (typeof profileNames)[number];

export const defaultProfile: ProfileName = 'fapi1-advanced';

/** What each security profile requires. No other file asks for a profile by name. */
export const profiles: Readonly<Record<ProfileName, Profile>> = {
  'fapi1-advanced': {
    // FAPI Advanced 8.6
    algorithms: ['PS256', 'ES256'],
    // FAPI Advanced 5.2.2-14 and -16
    authMethods: ['private_key_jwt', 'tls_client_auth'],
    // FAPI Advanced 5.2.2-2. JARM 4.3.1 keeps an ID token out of the query.
    responses: { code: ['query.jwt', 'fragment.jwt'], 'code id_token': ['fragment', 'fragment.jwt'] },
    // FAPI Advanced 5.2.2-18
    pkceRequired: ['pushed'],
    // FAPI Advanced 5.2.2-13 and -17
    requestObjectLifetime: 3600,
  },
};
