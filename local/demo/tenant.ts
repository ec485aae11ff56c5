import type { JSONWebKeySet } from 'jose';
import * as v from 'valibot';
import { packagePath } from '../../bundler/package-root.ts';
import { readCatalogue } from '../../shared/config/catalogue-file.ts';
import { readLogo } from '../../shared/config/logo-file.ts';
import { policySchema } from '../../shared/config/policy-schema.ts';
import { profileNames, profiles } from '../../shared/tenant/profiles.ts';
import type { TenantPolicy } from '../../shared/tenant/tenant.ts';
import { paymentDeclaration, paymentType } from './bank/payment-detail.ts';

export const demoDirectoryIssuer = 'https://directory.demo.example';

/** Every profile and option is on. `directoryKeys` sign the software statements that it trusts. */
export function demoPolicy(directoryKeys: JSONWebKeySet): TenantPolicy {
  const writers = profileNames.filter((name) => !profiles[name].bindings.confidential.includes('none'));
  const authorizationDetails = { [paymentType]: { ...paymentDeclaration, profiles: writers } };
  const policy = v.parse(policySchema, {
    name: 'Demo Bank',
    financialId: 'demo-bank',
    sandbox: true,
    login: { type: 'builtin' },
    profiles: profileNames,
    scopes: {
      accounts: { description: 'See your accounts and their balances', loa: 2, profiles: profileNames },
      payments: { description: 'Make payments from your accounts', loa: 3, profiles: writers },
    },
    claims: { name: 'See your name', email: 'See your e-mail address' },
    // A developer who changes a client should see the change in the next request.
    lifetimes: { clientCache: 0 },
    registration: {
      profiles: profileNames,
      scopes: ['accounts', 'payments'],
      authorizationDetails: [paymentType],
      directories: [{ issuer: demoDirectoryIssuer, jwks: directoryKeys }],
    },
  });
  return {
    ...policy,
    authorizationDetails,
    branding: { logo: readLogo(packagePath('local/demo/logo.svg')), color: '#0b4f6c' },
    messages: { de: readCatalogue(packagePath('local/demo/messages.de.json'), { ...policy, authorizationDetails }) },
    outbound: { privateHosts: ['localhost'], truststore: [] },
  };
}
