import { environment } from '../deployment/environment.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import type { HttpRequest } from './request.ts';

/** FAPI Baseline (2017) 6.2.2-4: a call that was meant for another bank must do nothing at this one. */
export function checkInstitution({ event }: HttpRequest): void {
  const { issuer, financialId = issuer } = environment.tenant();
  const sent = event.headers['x-fapi-financial-id'];
  if (!sent || sent === financialId || sent === issuer) return;
  throw new OAuthError(
    'invalid_request',
    `x-fapi-financial-id names another institution; send ${financialId}, or leave it out`,
    { status: 403 },
  );
}
