import { expect, test } from 'vitest';
import { forSome } from '../support/properties.ts';
import { chains } from './generated-chains.ts';
import { verdictsOn } from './verdicts.ts';

const forms = ['directoryName', 'dNSName', 'rfc822Name', 'uniformResourceIdentifier', 'iPAddress'];

/** The agreement says nothing of a rule that no chain has met. */
const outcomes = [
  /^accepted/,
  /^does not chain/,
  /^is valid only/,
  /^lacks the extended key usage/,
  /^lacks the key usage/,
  /^has a Netscape/,
  /^has the critical extension/,
  /^has a malformed/,
  /more than once/,
  /CA that is not marked/,
  /CA that has more CAs/,
  /CA that lacks the extended key usage/,
  /CA that has the critical extension/,
  /CA that has a name/,
  /cannot be checked/,
  /^lacks a certificate policy/,
  ...forms.flatMap((form) => ['do not permit', 'exclude'].map((verb) => new RegExp(`${form}.*${verb}`))),
];

test('a chain is trusted exactly when openssl verify -purpose sslclient accepts it', async ({ annotate }) => {
  const seen = [];
  await forSome(10, chains, (chain) => {
    const { ours, theirs } = verdictsOn(chain);
    expect(ours === undefined, `We: ${ours}. OpenSSL: ${theirs}.`).toBe(theirs === undefined);
    // RFC 6749 5.2
    expect(ours ?? '').toMatch(/^[ !#-[\]-~]*$/);
    seen.push(ours ?? 'accepted');
  });
  const counts = outcomes.map((outcome) => [outcome.source, seen.filter((each) => outcome.test(each)).length]);
  await annotate(`Of ${seen.length} chains: ${counts.map((each) => each.join(' ')).join('; ')}`);
  expect(counts.filter(([, count]) => count === 0)).toEqual([]);
});
