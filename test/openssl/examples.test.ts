// The chains that `npm test` gives to the token function, held to `openssl verify -purpose sslclient`.

import { expect, test } from 'vitest';
import {
  directory,
  dns,
  name,
  newKeys,
  numeric,
  permit,
  policies,
  policyConstraints,
  policyMapping,
  utf8,
} from '../shared/protocol/certificates/chains.ts';
import { pathCases } from '../shared/protocol/certificates/path-cases.ts';
import { schemeProfiles } from '../shared/protocol/certificates/scheme-profiles.ts';
import { verdictsOn } from './verdicts.ts';

// What a case gives as its `difference` varies with OpenSSL's version, so it is not asserted.
const shared = [...pathCases, ...schemeProfiles].filter(({ difference }) => !difference);

test.each(shared.map((each) => [each.title, each]))('OpenSSL agrees: %s', (_title, { accepted, refused }) => {
  expect(verdictsOn(accepted)).toEqual({ ours: undefined, theirs: undefined });
  if (refused) expect(verdictsOn(refused)).toEqual({ ours: expect.any(String), theirs: expect.any(String) });
});

test.each([
  ['a weak key', [{ keys: newKeys('P-224') }, []], /^has a weak key/],
  ['a weak signature', [{ hash: 'sha1' }, []], /^has a weak signature/],
  ['a chain of five', [[], [], [], [], []], /^does not chain/],
])('we are stricter on purpose about %s', (_title, chain, reason) => {
  expect(verdictsOn(chain)).toEqual({ ours: expect.stringMatching(reason), theirs: undefined });
});

test.each([
  [
    'a permitted subject in NumericString, which is the same client',
    [{ subject: name({ O: numeric('123') }) }, [permit(directory({ O: '123' }))]],
  ],
  [
    "a subject's e-mail address in UTF8String, where no e-mail address is constrained",
    [{ subject: name({ E: utf8('pay@acme.test') }) }, [permit(dns('acme.test'))]],
  ],
  [
    'a NUL in a common name, where no DNS name is constrained',
    [{ subject: name({ O: 'Acme' }, { CN: 'a\0b' }) }, [permit(directory({ O: 'Acme' }))]],
  ],
  [
    "a policy mapping in the client's own certificate, which RFC 5280 6.1.5 does not read",
    [
      [policies('1.2.3'), policyMapping('1.2.3', '1.2.4')],
      [policies('1.2.3'), policyConstraints({ explicit: 0, mapping: 0 })],
      [],
    ],
  ],
])('we are more lenient on purpose about %s', (_title, chain) => {
  expect(verdictsOn(chain)).toEqual({ ours: undefined, theirs: expect.any(String) });
});
