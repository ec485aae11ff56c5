import { expect, test } from 'vitest';
import { readConfig } from '../../../shared/config/config-file.ts';
import { exampleTenant, scratchFile } from '../../support/files.ts';

const read = (revocation) => readConfig(scratchFile({ tenants: { north: exampleTenant({ revocation }) } }))[0];
const crls = ['http://ca.example/ca.crl', 'https://ca.example:8443/list?issuer=CN%3DCA'];

test('by default, lists are read every five minutes, and refuse ten minutes after they are due', () => {
  expect(read({ crls }).policy.revocation).toEqual({ crls, refreshMinutes: 5, whenStale: 'refuse', grace: 600 });
});

test.each([
  [{}, 'crls: is required'],
  [{ crls: [] }, 'crls: must name a list'],
  [{ crls: [crls[0], crls[0]] }, 'crls: lists a URL twice'],
  [{ crls: Array.from({ length: 101 }, (_, index) => crls[0] + index) }, 'crls: must name at most 100'],
  [{ crls: [crls[0] + 'a'.repeat(1000)] }, 'crls.0: must be at most 1000 characters'],
  ...['ldap://ca.example/cn=CA', 'ca.crl', 'http://me:pw@ca.example/', 'http://ca.example/a b', 'http://[/'].map(
    (url) => [{ crls: [url] }, 'crls.0: must be an http or https URL'],
  ),
  ...[0, 61, 1.5, '5'].map((refreshMinutes) => [{ crls, refreshMinutes }, 'refreshMinutes: must be a whole number']),
  [{ crls, whenStale: 'warn' }, 'whenStale: must be'],
  ...[-1, 604_801].map((grace) => [{ crls, grace }, 'grace: must be a whole number of seconds from 0 to 604800']),
  [{ crls, ocsp: true }, 'ocsp: is not a key'],
])('mistake %# in revocation is named', (revocation, problem) => {
  expect(() => read(revocation)).toThrow(`tenants.north.revocation.${problem}`);
});
