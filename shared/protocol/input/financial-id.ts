import type { Tenant } from '../../tenant/tenant.ts';
import { OAuthError } from './errors.ts';

/** FAPI Baseline (2017) 6.2.2-4: a call that was meant for another bank must do nothing at this one. */
export function checkFinancialId(
  { issuer, financialId = issuer }: Pick<Tenant, 'issuer' | 'financialId'>,
  sent: string | undefined,
): void {
  if (!sent || sent === financialId || sent === issuer) return;
  throw new OAuthError(
    'invalid_request',
    `x-fapi-financial-id names another institution; send ${financialId}, or leave it out`,
    { status: 403 },
  );
}
