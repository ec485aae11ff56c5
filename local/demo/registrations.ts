import type { JSONWebKeySet } from 'jose';
import type { ClientMetadata } from '../../shared/protocol/state/client-metadata.ts';
import { grantTypes } from '../../shared/tenant/grant-types.ts';
import { type ProfileName, signingAlgorithms } from '../../shared/tenant/profiles.ts';

export interface DemoRegistration {
  readonly client_id: string;
  readonly fapi_profile: ProfileName;
  /** Of the keys to make for it. */
  readonly algorithms: readonly string[];
  metadata(jwks: JSONWebKeySet): Partial<ClientMetadata>;
}

const confidential: Partial<ClientMetadata> = {
  grant_types: [...grantTypes],
  response_types: ['code', 'code id_token'],
};
const bound = { ...confidential, tls_client_certificate_bound_access_tokens: true };

const signingKeys = ({ keys }: JSONWebKeySet): JSONWebKeySet => ({ keys: keys.filter(({ use }) => use === 'sig') });

const signingWithDpop = (jwks: JSONWebKeySet): Partial<ClientMetadata> => ({
  grant_types: [...grantTypes],
  token_endpoint_auth_method: 'private_key_jwt',
  dpop_bound_access_tokens: true,
  jwks: signingKeys(jwks),
});

/** The demo clients. A tenant gets those whose profile it offers. */
export const demoRegistrations: readonly DemoRegistration[] = [
  {
    client_id: 'demo-private-key-jwt',
    fapi_profile: 'fapi1-advanced',
    algorithms: signingAlgorithms,
    metadata: (jwks) => ({ ...bound, token_endpoint_auth_method: 'private_key_jwt', jwks: signingKeys(jwks) }),
  },
  {
    client_id: 'demo-tls-client-auth',
    fapi_profile: 'fapi1-advanced',
    algorithms: signingAlgorithms,
    metadata: (jwks) => ({
      ...bound,
      token_endpoint_auth_method: 'tls_client_auth',
      tls_client_auth_subject_dn: 'CN=demo-tls-client-auth',
      jwks: signingKeys(jwks),
    }),
  },
  {
    client_id: 'demo-read-write-2017',
    fapi_profile: 'fapi1-read-write-2017',
    algorithms: ['ES256', 'ECDH-ES'],
    metadata: (jwks) => ({
      ...bound,
      token_endpoint_auth_method: 'private_key_jwt',
      response_types: ['code id_token', 'code id_token token'],
      id_token_encrypted_response_alg: 'ECDH-ES',
      jwks,
    }),
  },
  {
    client_id: 'demo-client-secret-jwt',
    fapi_profile: 'fapi1-baseline',
    algorithms: [],
    metadata: () => ({ ...confidential, token_endpoint_auth_method: 'client_secret_jwt' }),
  },
  {
    client_id: 'demo-public',
    fapi_profile: 'fapi1-baseline',
    algorithms: [],
    metadata: () => ({ token_endpoint_auth_method: 'none' }),
  },
  {
    client_id: 'demo-fapi2-dpop',
    fapi_profile: 'fapi2',
    algorithms: ['ES256'],
    metadata: signingWithDpop,
  },
  {
    client_id: 'demo-fapi2-mtls',
    fapi_profile: 'fapi2',
    algorithms: [],
    metadata: () => ({
      ...bound,
      response_types: ['code'],
      token_endpoint_auth_method: 'tls_client_auth',
      tls_client_auth_subject_dn: 'CN=demo-fapi2-mtls',
    }),
  },
  {
    client_id: 'demo-fapi2-message-signing',
    fapi_profile: 'fapi2-message-signing',
    algorithms: ['ES256'],
    metadata: (jwks) => ({ ...signingWithDpop(jwks), introspection_signed_response_alg: 'PS256' }),
  },
];
