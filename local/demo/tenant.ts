import * as v from 'valibot';
import { policySchema } from '../../shared/config/policy-schema.ts';
import { profileNames } from '../../shared/profiles.ts';
import type { TenantPolicy } from '../../shared/tenant.ts';

export const demoPolicy: TenantPolicy = v.parse(policySchema, {
  name: 'Demo Bank',
  profiles: profileNames,
  scopes: {
    accounts: { description: 'See your accounts and their balances', loa: 2, profiles: profileNames },
    payments: { description: 'Make payments from your accounts', loa: 3 },
  },
  // A developer who changes a client should see the change in the next request.
  lifetimes: { clientCache: 0 },
});
