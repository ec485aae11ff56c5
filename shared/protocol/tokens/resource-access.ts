import type { X509Certificate } from 'node:crypto';
import { dpopAlgorithms } from '../../tenant/profiles.ts';
import { coversScope } from '../../tenant/scopes.ts';
import type { Tenant } from '../../tenant/tenant.ts';
import { unfitnessOf } from '../certificates/strength.ts';
import { thumbprint } from '../certificates/thumbprint.ts';
import { profileOf } from '../clients/profile-rules.ts';
import { stopOf } from '../clients/stops.ts';
import { type Proof, type RefuseProof, type SentProof, verifyProof } from '../dpop/proof.ts';
import { bearer, refuseBearer, refuseToken, type Scheme, tokenIn } from '../input/bearer.ts';
import { accessFacts, grantFacts, type Note } from '../state/audit.ts';
import type { Server } from '../state/server.ts';
import { type ActiveToken, findActiveToken } from './active-token.ts';
import { tokenTypeOf } from './binding.ts';
import type { ResourceRules } from './resource-rules.ts';

export interface ResourceRequest {
  readonly authorization: string | undefined;
  readonly query: string;
  readonly certificate: X509Certificate | undefined;
  readonly proof: SentProof | undefined;
}

function schemesOf({ profiles }: Tenant): Scheme[] {
  const algs = dpopAlgorithms(profiles).join(' ');
  return algs ? [bearer, { name: 'DPoP', attributes: { algs } }] : [bearer];
}

function checkBearer(
  server: Server,
  { certificate }: ResourceRequest,
  { cnf }: ActiveToken,
  rules: ResourceRules,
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
      `Present the certificate that the token is bound to, at ${server.tenant.mtlsOrigin}`,
      {
        alert: 'certificate_mismatch',
      },
    );
  }
  const problem = cnf && certificate && (unfitnessOf(certificate, server.now()) ?? stopOf(server, certificate));
  if (problem) throw refuseBearer('invalid_token', `The client certificate ${problem}`);
}

/** FAPI 2 5.3.4-5 and RFC 9449 7.1 */
async function checkProof(
  server: Server,
  request: ResourceRequest,
  token: ActiveToken,
  { scheme, value }: ReturnType<typeof tokenIn>,
): Promise<Proof> {
  const refuse: RefuseProof = (description, alert) => refuseToken(scheme, 'invalid_dpop_proof', description, { alert });
  if (!request.proof) throw refuse('The token is bound to a DPoP key; send a proof in the DPoP header');
  const proof = await verifyProof(server, profileOf(token.owner.metadata), request.proof, refuse, value);
  // RFC 9449 4.3-12
  if (proof.jkt !== token.cnf?.jkt) {
    throw refuseToken(scheme, 'invalid_token', 'Sign the DPoP proof with the key that the token is bound to', {
      alert: 'key_mismatch',
    });
  }
  return proof;
}

function checkRights(scheme: Scheme, token: ActiveToken, rules: ResourceRules): void {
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
export async function checkAccess(
  server: Server,
  request: ResourceRequest,
  rules: ResourceRules,
  note: Note,
): Promise<ActiveToken> {
  // FAPI Baseline 6.2.1-3 and FAPI 2 5.3.4-2
  if (new URLSearchParams(request.query).has('access_token')) {
    throw refuseBearer(
      'invalid_request',
      'An access token must not be in the query; send it in the Authorization header',
    );
  }
  const sent = tokenIn(request.authorization, schemesOf(server.tenant), server.tenant.issuer, 'an access token');
  const { scheme } = sent;
  const token = await findActiveToken(server, sent.value, ['access']);
  if (!token) throw refuseToken(scheme, 'invalid_token', 'The access token is unknown, expired or revoked');
  note({
    client_id: token.client.id,
    ...accessFacts(token.scopes, token.authorization_details),
    ...grantFacts(token.grant),
  });
  // RFC 9449 7.2
  const type = tokenTypeOf(token);
  if (scheme.name !== type) {
    throw refuseToken(scheme, 'invalid_token', `This is a ${type} token; send it with the ${type} scheme`);
  }
  if (type === 'Bearer') checkBearer(server, request, token, rules);
  const proof = type === 'DPoP' ? await checkProof(server, request, token, sent) : undefined;
  checkRights(scheme, token, rules);
  // Last, so that a refusal spends nothing, and nobody without a token can make us write.
  await proof?.spend();
  return token;
}
