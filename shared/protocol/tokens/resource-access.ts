// Every check of a request to a resource. It reads no store, so that a service's verifier can run it too.

import type { X509Certificate } from 'node:crypto';
import type { Profile } from '../../tenant/profiles.ts';
import { coversScope } from '../../tenant/scopes.ts';
import { unfitnessOf } from '../certificates/strength.ts';
import { thumbprint } from '../certificates/thumbprint.ts';
import { type Proof, type ProofState, type RefuseProof, type SentProof, verifyProof } from '../dpop/proof.ts';
import type { AuthorizationDetail } from '../input/admin-types.ts';
import { bearer, refuseBearer, refuseToken, type Scheme, tokenIn } from '../input/bearer.ts';
import type { Token } from '../state/grant-records.ts';
import type { ResourceRules } from './resource-rules.ts';

export interface ResourceRequest {
  readonly authorization: string | undefined;
  readonly query: string;
  readonly certificate: X509Certificate | undefined;
  readonly proof: SentProof | undefined;
}

/** What the checks read of a token. */
export interface Rights extends Pick<Token, 'cnf' | 'scopes'> {
  readonly authorization_details: readonly AuthorizationDetail[] | undefined;
  /** Absent from a `client_credentials` token. */
  readonly grant: object | undefined;
}

/** An active access token, and what the tenant knew when it was found. */
export interface FoundToken<Found extends Rights = Rights> {
  readonly token: Found;
  readonly type: Scheme['name'];
  /** Of its client. */
  readonly profile: Pick<Profile, 'algorithms'>;
  readonly state: ProofState;
  /** The rest of a sentence about the certificate that the token is bound to, if that is stopped. */
  stopOf(certificate: X509Certificate): string | undefined;
}

/** Where a resource learns about tokens: from the tenant's table, or by introspection. */
export interface TokenSource<Found extends Rights> {
  readonly issuer: string;
  /** Where a caller can present a certificate. */
  readonly certificateOrigin: string;
  /** Empty where the resource takes no DPoP tokens. */
  readonly dpopAlgorithms: readonly string[];
  /** Nothing, unless it is an active access token. Throws where that cannot be told. */
  find(value: string): Promise<FoundToken<Found> | undefined>;
}

function schemesOf(dpopAlgorithms: readonly string[]): Scheme[] {
  const algs = dpopAlgorithms.join(' ');
  return algs ? [bearer, { name: 'DPoP', attributes: { algs } }] : [bearer];
}

function checkBearer(
  { token: { cnf }, state, stopOf }: FoundToken,
  { certificate }: ResourceRequest,
  rules: ResourceRules,
  certificateOrigin: string,
): void {
  // FAPI Advanced 8.2
  if (!cnf && !rules.acceptsUnbound) {
    throw refuseBearer(
      'invalid_token',
      'This resource accepts only a token that is bound to a certificate or a DPoP key',
    );
  }
  // FAPI Advanced 6.2.1-2, FAPI 2 5.3.4-5 and RFC 8705 3
  if (cnf && (!certificate || thumbprint(certificate) !== cnf['x5t#S256'])) {
    throw refuseToken(
      bearer,
      'invalid_token',
      `Present the certificate that the token is bound to, at ${certificateOrigin}`,
      {
        alert: 'certificate_mismatch',
      },
    );
  }
  const problem = cnf && certificate && (unfitnessOf(certificate, state.now()) ?? stopOf(certificate));
  if (problem) throw refuseBearer('invalid_token', `The client certificate ${problem}`);
}

/** FAPI 2 5.3.4-5 and RFC 9449 7.1 */
async function checkProof(
  { token, profile, state }: FoundToken,
  request: ResourceRequest,
  { scheme, value }: ReturnType<typeof tokenIn>,
): Promise<Proof> {
  const refuse: RefuseProof = (description, alert) => refuseToken(scheme, 'invalid_dpop_proof', description, { alert });
  if (!request.proof) throw refuse('The token is bound to a DPoP key; send a proof in the DPoP header');
  const proof = await verifyProof(state, profile, request.proof, refuse, value);
  // RFC 9449 4.3-12
  if (proof.jkt !== token.cnf?.jkt) {
    throw refuseToken(scheme, 'invalid_token', 'Sign the DPoP proof with the key that the token is bound to', {
      alert: 'key_mismatch',
    });
  }
  return proof;
}

function checkRights(scheme: Scheme, token: Rights, rules: ResourceRules): void {
  const { scopes, detailType, acceptsEither, needsCustomer } = rules;
  const hasScopes = scopes.every((scope) => token.scopes.some((each) => coversScope(scope, each)));
  const hasDetail = token.authorization_details?.some(({ type }) => type === detailType);
  const wantedDetail = `authorization_details of the type ${detailType}`;
  const isEither = acceptsEither && scopes.length > 0 && detailType !== undefined;
  // FAPI Baseline 6.2.1-5 and FAPI 2 5.3.4-4
  if (!hasScopes && !(isEither && hasDetail)) {
    const wanted = `the scope ${scopes.join(' and ')}${isEither ? `, or ${wantedDetail}` : ''}`;
    throw refuseToken(scheme, 'insufficient_scope', `This resource needs ${wanted}`, { scopes });
  }
  if (detailType !== undefined && !hasDetail && !isEither) {
    throw refuseToken(scheme, 'insufficient_scope', `This resource needs ${wantedDetail}`);
  }
  // FAPI Baseline 6.2.1-6
  if (needsCustomer && !token.grant) {
    throw refuseToken(
      scheme,
      'insufficient_scope',
      'This resource needs a token that a customer granted, not client_credentials',
    );
  }
}

/** FAPI Baseline 6.2.1, FAPI Advanced 6.2.1 and FAPI 2 5.3.4 */
export async function checkAccess<Found extends Rights>(
  source: TokenSource<Found>,
  request: ResourceRequest,
  rules: ResourceRules,
): Promise<Found> {
  // FAPI Baseline 6.2.1-3 and FAPI 2 5.3.4-2
  if (new URLSearchParams(request.query).has('access_token')) {
    throw refuseBearer(
      'invalid_request',
      'An access token must not be in the query; send it in the Authorization header',
    );
  }
  const sent = tokenIn(request.authorization, schemesOf(source.dpopAlgorithms), source.issuer, 'an access token');
  const { scheme } = sent;
  const found = await source.find(sent.value);
  if (!found) throw refuseToken(scheme, 'invalid_token', 'The access token is unknown, expired or revoked');
  const { token, type } = found;
  // RFC 9449 7.2
  if (scheme.name !== type) {
    throw refuseToken(scheme, 'invalid_token', `This is a ${type} token; send it with the ${type} scheme`);
  }
  if (type === 'Bearer') checkBearer(found, request, rules, source.certificateOrigin);
  const proof = type === 'DPoP' ? await checkProof(found, request, sent) : undefined;
  checkRights(scheme, token, rules);
  // Last, so that a refusal spends nothing, and nobody without a token can make us write.
  await proof?.spend();
  return token;
}
