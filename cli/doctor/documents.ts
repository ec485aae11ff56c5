import { createPublicKey } from 'node:crypto';
import * as v from 'valibot';
import { httpsUrl, parseOrRefuse } from '../../shared/protocol/input/validation.ts';
import { endpointUrl } from '../../shared/tenant/endpoints.ts';
import { signingAlgorithms } from '../../shared/tenant/profiles.ts';
import { type Answer, type Send, summaryOf } from './caller.ts';
import { insist } from './checks.ts';

const backChannel = {
  token_endpoint: httpsUrl,
  introspection_endpoint: httpsUrl,
  revocation_endpoint: httpsUrl,
  userinfo_endpoint: httpsUrl,
};

const metadataSchema = v.object({
  ...backChannel,
  issuer: v.string(),
  jwks_uri: httpsUrl,
  authorization_endpoint: httpsUrl,
  mtls_endpoint_aliases: v.object(backChannel),
  tls_client_certificate_bound_access_tokens: v.literal(true, 'must be true'),
});

export type Metadata = v.InferOutput<typeof metadataSchema>;

function parse<Schema extends v.GenericSchema>(schema: Schema, url: string, answer: Answer): v.InferOutput<Schema> {
  insist(answer.status === 200, `${url} answered ${summaryOf(answer)}`);
  return parseOrRefuse(schema, answer.body, (problems) => new Error(`${url}: ${problems.join('; ')}`));
}

export async function discover(send: Send, issuer: string): Promise<Metadata> {
  const url = endpointUrl(issuer, 'discovery');
  const metadata = parse(metadataSchema, url, await send(url));
  // OpenID Connect Discovery 4.3
  insist(
    metadata.issuer === issuer,
    `The issuer is ${metadata.issuer}, not ${issuer}; check the URL, and where its DNS points`,
  );
  return metadata;
}

const keySetSchema = v.object({ keys: v.array(v.looseObject({ kid: v.string(), alg: v.string(), use: v.string() })) });

export async function checkKeys(send: Send, { jwks_uri }: Metadata): Promise<string> {
  const { keys } = parse(keySetSchema, jwks_uri, await send(jwks_uri));
  insist(new Set(keys.map(({ kid }) => kid)).size === keys.length, 'Two keys have one kid');
  for (const key of keys) {
    insist(!('d' in key || 'k' in key), `The key ${key.kid} shows its private part; replace it at once`);
    const { modulusLength = 2048 } = createPublicKey({ key, format: 'jwk' }).asymmetricKeyDetails ?? {};
    // FAPI Baseline 5.2.2-5
    insist(modulusLength >= 2048, `The key ${key.kid} has only ${modulusLength} bits`);
  }
  for (const alg of signingAlgorithms) {
    insist(
      keys.some((key) => key.alg === alg && key.use === 'sig'),
      `There is no ${alg} signing key`,
    );
  }
  return keys.map(({ alg }) => alg).join(', ');
}
