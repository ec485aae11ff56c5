// The two things that a verifier asks of the tenant: discovery and introspection.

import { SignJWT } from 'jose';
import * as v from 'valibot';
import { newSecret } from '../../shared/protocol/keys/secrets.ts';
import type { ResourceQuestions } from '../../shared/protocol/tokens/introspection-members.ts';
import { jsonCalls } from './json-call.ts';
import type { Settings } from './options.ts';

/** In milliseconds: as long as the tenant lets anyone keep the document. */
const discoveryLifetime = 300_000;

const endpoints = v.object({ introspection_endpoint: v.pipe(v.string(), v.url(), v.startsWith('https://')) });

const discovery = v.object({
  issuer: v.string(),
  ...endpoints.entries,
  mtls_endpoint_aliases: endpoints,
  // They go into a challenge.
  dpop_signing_alg_values_supported: v.optional(v.array(v.pipe(v.string(), v.regex(/^[\w-]+$/))), []),
});

type Metadata = v.InferOutput<typeof discovery>;

export interface Issuer {
  readonly dpopAlgorithms: readonly string[];
  introspect<Schema extends v.GenericSchema>(
    token: string,
    questions: ResourceQuestions,
    schema: Schema,
  ): Promise<v.InferOutput<Schema>>;
}

/** RFC 8705 2, or RFC 7523 2.2 with the audience of FAPI 2 5.3.2.1-8 */
async function credentialsOf({ issuer, clientId, signer }: Settings): Promise<Record<string, string>> {
  if (!signer) return { client_id: clientId };
  const { key, alg, kid } = signer;
  const assertion = new SignJWT({ iss: clientId, sub: clientId, aud: issuer, jti: newSecret() });
  return {
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await assertion.setProtectedHeader({ alg, kid }).setIssuedAt().setExpirationTime('60s').sign(key),
  };
}

/** The function that it returns discovers the tenant when first called, and again after a failure. */
export function connectIssuer(settings: Settings): () => Promise<Issuer> {
  const call = jsonCalls(settings);
  let known: { readonly issuer: Issuer; readonly until: number } | undefined;
  let discovering: Promise<Issuer> | undefined;

  function issuerOf(metadata: Metadata): Issuer {
    // RFC 8705 5
    const url = (settings.hasCertificate ? metadata.mtls_endpoint_aliases : metadata).introspection_endpoint;
    return {
      dpopAlgorithms: metadata.dpop_signing_alg_values_supported,
      introspect(token, questions, schema) {
        const asked = Object.entries({ token, ...questions }).filter(([, value]) => value !== undefined);
        return call(
          url,
          schema,
          async () => new URLSearchParams([...asked, ...Object.entries(await credentialsOf(settings))]),
        );
      },
    };
  }

  async function discover(): Promise<Issuer> {
    const url = `${settings.issuer}/.well-known/openid-configuration`;
    const metadata = await call(url, discovery);
    // OpenID Connect Discovery 4.3
    if (metadata.issuer !== settings.issuer)
      throw new Error(`${url} names another issuer, ${JSON.stringify(metadata.issuer)}`);
    known = { issuer: issuerOf(metadata), until: Date.now() + discoveryLifetime };
    return known.issuer;
  }

  return async () => {
    if (known && Date.now() < known.until) return known.issuer;
    discovering ??= discover().finally(() => {
      discovering = undefined;
    });
    if (!known) return discovering;
    // Anyone can use up discovery's throttle, so the old document serves until a new one comes. It opens nothing.
    discovering.catch(() => undefined);
    return known.issuer;
  };
}
