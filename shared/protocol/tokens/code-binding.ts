// Binding a code to a DPoP key: RFC 9449 10, and FAPI 2 5.3.2.1-12.

import { featuresOf } from '../../tenant/features.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import { mustBindCodeToKey } from '../clients/profile-rules.ts';
import { OAuthError } from '../input/errors.ts';
import { type RequestParameters, refuseMissing, textParameter } from '../input/request-parameters.ts';
import type { Client } from '../state/client-records.ts';
import type { Grant } from '../state/grant-records.ts';

/** The key that a request names. `proven` is that of the proof with which it was pushed. */
export function requestedKey(
  tenant: TenantPolicy,
  { metadata }: Client,
  parameters: RequestParameters,
  proven: string | undefined,
): string | undefined {
  // RFC 6749 3.1: where discovery offers no DPoP, this is one more unknown parameter.
  if (!featuresOf(tenant).dpop) return undefined;
  const jkt = textParameter(parameters, 'dpop_jkt') ?? proven;
  if (jkt === undefined) {
    if (!mustBindCodeToKey(metadata)) return undefined;
    throw refuseMissing(parameters, `dpop_jkt is required of a public ${metadata.fapi_profile} client`);
  }
  if (!/^[\w-]{43}$/.test(jkt)) {
    throw new OAuthError('invalid_request', "dpop_jkt must be a key's SHA-256 JWK thumbprint, in base64url");
  }
  // RFC 9449 10.1
  if (jkt !== (proven ?? jkt)) {
    throw new OAuthError('invalid_dpop_proof', 'The DPoP proof is signed with another key than the one in dpop_jkt');
  }
  return jkt;
}

export function checkCodeKey({ metadata }: Client, { code }: Grant, proven: string | undefined): void {
  // The client may have been made public since.
  if (code.dpop_jkt === undefined && mustBindCodeToKey(metadata)) {
    throw new OAuthError('invalid_grant', 'This client can redeem only a code that is bound to a DPoP key');
  }
  if (code.dpop_jkt !== undefined && code.dpop_jkt !== proven) {
    throw new OAuthError('invalid_grant', 'The code is bound to a DPoP key; send a proof that is signed with it', {
      alert: 'key_mismatch',
    });
  }
}
