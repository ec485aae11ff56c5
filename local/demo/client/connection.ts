// An example for third parties, part 1 of 3: setting openid-client up for one bank.
// This folder needs only openid-client and jose. Clauses are those of the final FAPI 1.0 texts, unless another is named.

import { importJWK, type JSONWebKeySet } from 'jose';
import * as oidc from 'openid-client';

export interface ClientSettings {
  readonly issuer: string;
  /**
   * What you registered with this bank, and the `client_secret` if it gave you one. For write access under the 2017
   * profile, register an `id_token_encrypted_response_alg`: the example then insists on encryption.
   */
  readonly metadata: oidc.ClientMetadata;
  /**
   * One that you use with no other bank, so that a response tells which bank it is from (FAPI Baseline 5.2.3-3).
   * openid-client needs it to have no query.
   */
  readonly redirectUri: string;
  /** Your private keys, each with `alg`, `use` and `kid`. openid-client refuses an RSA key under 2048 bits. */
  readonly privateJwks: JSONWebKeySet;
  /** Checks the bank's certificate, speaks TLS 1.2 or later, and presents your own certificate if you have one. */
  readonly fetch: (url: string, init: object) => Promise<Response>;
  /** Whether `fetch` presents a certificate. Without one, you need `dpop` or FAPI Baseline. */
  readonly hasCertificate: boolean;
  /** The key that your tokens are bound to, in place of a certificate. Keep it for as long as they last. */
  readonly dpop?: oidc.CryptoKeyPair;
  /** `pushed` is signed too. FAPI 2 takes that or `pushed-plain`, and only FAPI Baseline takes `plain`. */
  readonly request: 'plain' | 'signed' | 'pushed' | 'pushed-plain';
  /** `plain` is for FAPI Baseline, and for FAPI 2 without Message Signing. */
  readonly response: 'plain' | 'hybrid' | 'jarm';
  /** With a signed request: has a JARM response posted, which keeps it out of the browser's history. */
  readonly formPost?: boolean;
  /** Where one service hosts several banks, the id that it gave this one. */
  readonly financialId?: string;
}

export interface Connection {
  readonly settings: ClientSettings;
  readonly config: oidc.Configuration;
  readonly signingKey: oidc.PrivateKey | undefined;
  /** Pass it to each call that gets or uses a token. It makes a new proof each time, with a nonce if asked for one. */
  readonly options: oidc.DPoPOptions;
}

const userAgent = 'DemoBudgetApp/1.0';

async function keysFor(use: 'sig' | 'enc', { privateJwks }: ClientSettings): Promise<oidc.PrivateKey[]> {
  const jwks = privateJwks.keys.filter((jwk) => jwk.use === use);
  return Promise.all(jwks.map(async (jwk) => ({ key: (await importJWK(jwk)) as CryptoKey, kid: jwk.kid })));
}

/** FAPI Baseline 5.2.4 */
function authenticationFor({ metadata }: ClientSettings, signingKey: oidc.PrivateKey | undefined): oidc.ClientAuth {
  const { token_endpoint_auth_method: method, client_secret = '' } = metadata;
  if (method === 'private_key_jwt' && signingKey) return oidc.PrivateKeyJwt(signingKey);
  if (method === 'tls_client_auth' || method === 'self_signed_tls_client_auth') return oidc.TlsClientAuth();
  if (method === 'none') return oidc.None();
  if (method !== 'client_secret_jwt') throw new Error(`The settings give no way to authenticate with ${method}`);
  // 128 bits take 22 characters of base64url.
  if (client_secret.length < 22) throw new Error('The client secret has fewer than 128 bits; ask the bank for another');
  return oidc.ClientSecretJwt(client_secret);
}

const responseChecks = {
  // FAPI 2 5.3.3.2-5: openid-client insists on iss, since discovery promises it.
  plain: [],
  // FAPI Advanced 5.2.3.1: the ID token's signature, and its c_hash and s_hash.
  hybrid: [oidc.useCodeIdTokenResponseType, oidc.enableDetachedSignatureResponseChecks],
  // JARM 4.4: iss, aud, exp and the signature, with keys from discovery and never from the response.
  jarm: [oidc.useJwtResponseMode],
};

export async function connect(settings: ClientSettings): Promise<Connection> {
  const { issuer, metadata } = settings;
  const [[signingKey], decryptionKeys] = await Promise.all([keysFor('sig', settings), keysFor('enc', settings)]);
  // FAPI Baseline 5.2.3-11: every URL and key comes from the issuer's own metadata.
  const config = await oidc.discovery(
    new URL(issuer),
    metadata.client_id,
    // FAPI Advanced 5.2.3-1: a token is bound to the certificate that these URLs ask for.
    { ...metadata, use_mtls_endpoint_aliases: settings.hasCertificate },
    authenticationFor(settings, signingKey),
    {
      // FAPI Baseline (2017) 6.2.2-3
      [oidc.customFetch]: (url, init) =>
        settings.fetch(url, { ...init, headers: { ...init.headers, 'user-agent': userAgent } }),
      // FAPI Advanced 5.2.3.1-2: the token endpoint's ID token has its signature checked too.
      execute: [...responseChecks[settings.response], oidc.enableNonRepudiationChecks],
    },
  );
  // FAPI Advanced 5.2.3.1-5
  if (decryptionKeys.length > 0)
    oidc.enableDecryptingResponses(config, ['A256GCM', 'A128CBC-HS256'], ...decryptionKeys);
  return {
    settings,
    config,
    signingKey,
    options: { DPoP: settings.dpop && oidc.getDPoPHandle(config, settings.dpop) },
  };
}
