// A client's grants outlast its updates, and the customers gave them under its rules of that day.

import { bindingsOf, isPublic, profileOf } from '../clients/profile-rules.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';

const askTheBank = 'only the bank can weaken that';

/** How the update would weaken the client. */
export function* weakeningsOf(current: ClientMetadata, next: ClientMetadata): Generator<string> {
  if (profileOf(next).rank < profileOf(current).rank) {
    yield `fapi_profile: must be ${current.fapi_profile} or a stronger profile; ${askTheBank}`;
  }
  if (bindingsOf(next).includes('none') && !bindingsOf(current).includes('none')) {
    const member = current.dpop_bound_access_tokens
      ? 'dpop_bound_access_tokens'
      : 'tls_client_certificate_bound_access_tokens';
    yield `${member}: the client's tokens must stay bound to a certificate or a DPoP key; ${askTheBank}`;
  }
  if (isPublic(next) && !isPublic(current)) {
    yield `token_endpoint_auth_method: it must stay a confidential client; ${askTheBank}`;
  }
  if (current.subject_type === 'pairwise' && next.subject_type !== 'pairwise') {
    yield `subject_type: must stay pairwise; ${askTheBank}`;
  }
}
