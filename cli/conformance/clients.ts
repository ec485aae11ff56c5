import { certificateJwk, newKeySets } from '../../local/client-keys.ts';
import type { ClientMetadata } from '../../shared/protocol/state/client-metadata.ts';
import type { Asked } from './access.ts';
import type { TestCertificate } from './certificates.ts';
import type { Variant } from './plans.ts';

/** RSA, because the suite skips its RS256 modules with any other key. */
const algorithm = 'PS256';

/** The suite checks that a redirect URI's own query survives, with this one. */
const ownQuery = '?dummy1=lorem&dummy2=ipsum';

export interface TestClient {
  readonly metadata: Partial<ClientMetadata>;
  /** As the suite's configuration has them, with the private keys. */
  readonly client: object;
  readonly mtls: object | undefined;
}

function authenticationOf(variant: Variant, certificate: TestCertificate | undefined): Partial<ClientMetadata> {
  if (variant['client-auth'] !== 'mtls') return { token_endpoint_auth_method: 'private_key_jwt' };
  if (certificate?.subject === undefined) return { token_endpoint_auth_method: 'self_signed_tls_client_auth' };
  return { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: certificate.subject };
}

export async function newTestClient(
  client_id: string,
  variant: Variant,
  { scopes, details }: Asked,
  callback: string,
  certificate: TestCertificate | undefined,
): Promise<TestClient> {
  const { jwks, privateJwks } = await newKeySets([algorithm]);
  const authentication = authenticationOf(variant, certificate);
  const isListed = certificate && authentication.token_endpoint_auth_method === 'self_signed_tls_client_auth';
  const usesDpop = variant.binding === 'dpop';
  const scope = scopes.join(' ');
  // The suite takes the client's own certificate apart from the rest of its chain.
  const [cert, ...chain] = certificate?.cert.split(/(?=-----BEGIN)/) ?? [];
  return {
    metadata: {
      client_id,
      client_name: 'OpenID conformance suite',
      sandbox_only: true,
      fapi_profile: variant.profile,
      ...authentication,
      jwks: isListed ? { keys: [...jwks.keys, certificateJwk(certificate)] } : jwks,
      redirect_uris: [callback, callback + ownQuery],
      grant_types: ['authorization_code', 'refresh_token'],
      // The profile is then what refuses a type, as the plan means to test.
      response_types: ['code', 'code id_token'],
      scope,
      authorization_details_types: details && [...new Set(details.map(({ type }) => type))],
      dpop_bound_access_tokens: usesDpop,
      tls_client_certificate_bound_access_tokens: !usesDpop,
    },
    client: { client_id, scope, jwks: privateJwks, dpop_signing_alg: usesDpop ? algorithm : undefined },
    mtls: certificate && { cert, key: certificate.key, ca: chain.join('') || undefined },
  };
}
