import type { Statement } from '../../../shared/deployment/access-policy.ts';
import { type Endpoint, resourcePermissions } from '../../../shared/tenant/endpoints.ts';
import { arnOf } from '../../aws/account.ts';

/** Each handler checks its own method, as a bank's would. */
export const bankEndpoints = {
  accounts: { paths: ['/accounts'], hosts: ['issuer', 'mtls'], permissions: resourcePermissions },
  payments: { paths: ['/payments'], hosts: ['issuer', 'mtls'], permissions: resourcePermissions },
} as const satisfies Record<string, Omit<Endpoint, 'methods'>>;

/** What the bank's functions get beyond checking tokens: a table of their own. */
export function ledgerAccess(table: string): { statements: Statement[]; environment: Record<string, string> } {
  const resources = [arnOf('dynamodb', `table/${table}`)];
  return {
    statements: ['dynamodb:GetItem', 'dynamodb:UpdateItem'].map((action) => ({ action, resources })),
    environment: { LEDGER_TABLE: table },
  };
}
