import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../shared/config/config-file.ts';
import { discoveryDocument } from '../../shared/tenant/discovery.ts';
import { root } from '../support/processes.ts';

const [{ edge, policy }] = readConfig(join(root, 'examples/certification.config.json'));

test('the tenant is a sandbox that the suite can sign in to, on the edge whose ciphers pass', () => {
  expect(edge).toBe('cloudfront');
  expect(policy).toMatchObject({ sandbox: true, login: { type: 'builtin' } });
});

test.each(['fapi1-advanced', 'fapi2', 'fapi2-message-signing'])(
  'it offers %s, with a scope that needs no one-time code',
  (profile) => {
    expect(policy.profiles).toContain(profile);
    expect(policy.scopes.accounts).toMatchObject({ loa: 2, profiles: expect.arrayContaining([profile]) });
  },
);

test('its discovery document has the claims, and not the endpoint that the suite warns about', () => {
  const hosts = { issuer: 'https://auth.bank.example', mtlsOrigin: 'https://mtls.bank.example' };
  const document = discoveryDocument({ ...policy, ...hosts });
  expect(document.claims_supported).toEqual(expect.arrayContaining(['name', 'email']));
  expect(document).not.toHaveProperty('request_object_endpoint');
});
