// The reader alone. test/shared/protocol/clients/list-refresh.test.ts takes its refusals through the function.

import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MalformedDer, timeOf, urisIn, valuesIn } from '../../../../shared/protocol/certificates/der-walk.ts';
import { pointsTo } from '../../../../shared/protocol/certificates/distribution-points.ts';
import { authorityIdOf, issuancesOn } from '../../../../shared/protocol/certificates/identifiers.ts';
import { RefusedList, verifyList } from '../../../../shared/protocol/certificates/revocation-list.ts';
import { bank, now } from '../../../support/bank.ts';
import { forSome, outcomeOf } from '../../../support/properties.ts';
import {
  der,
  directoryName,
  extension,
  flags,
  issue,
  newAuthority,
  pemOf,
  pointNamed,
  reason,
  revocationList,
  scope,
  sequence,
  signed,
} from '../../../support/revocation-lists.ts';

const url = 'http://ca.example/1.crl';
const ca = newAuthority({ name: 'Issuing CA' });
const namesake = newAuthority({ name: ca.name });
const rsa = newAuthority({ privateKey: createPrivateKey(bank.ca.key) });
const edwards = newAuthority({ privateKey: generateKeyPairSync('ed25519').privateKey });
const truststore = [edwards, namesake, ca, rsa].map(({ cert }) => cert);

const hex = (text) => Buffer.from(text, 'hex');
const read = (bytes, at = now(), trusted = truststore) => verifyList(Buffer.from(bytes), url, trusted, at).read();
const refusalOf = (...call) => outcomeOf(RefusedList, () => read(...call)).refusal?.message;
const parsed = ({ cert }) => new X509Certificate(cert);
const malformed = 'is not a revocation list in DER or PEM';

function names({ serials }, certificate) {
  const [{ serial }] = issuancesOn([parsed(certificate), parsed(ca)]);
  return serials.includes(Buffer.from(serial, 'base64url').readBigUInt64BE());
}

describe('RFC 5280 5.1: a list', () => {
  const [listed, other] = [issue({ issuer: ca }), issue({ issuer: ca })];

  test('gives its CA, its dates, its number and its entries', () => {
    const [thisUpdate, nextUpdate] = [now() - 5, Date.UTC(2051, 0) / 1000];
    const list = read(revocationList(ca, { revoked: [listed], number: 2n ** 158n, thisUpdate, nextUpdate }));
    expect(list.heading).toMatchObject({
      authority: authorityIdOf(parsed(ca)),
      issuer: 'CN=Issuing CA',
      number: String(2n ** 158n),
      this_update: thisUpdate,
      next_update: nextUpdate,
    });
    expect([names(list, listed), names(list, other)]).toEqual([true, false]);
  });

  test.each([
    ['ES256', ca],
    ['ES384', ca],
    ['RS256', rsa],
    ['RS512', rsa],
    ['PS256', rsa],
    ['Ed25519', edwards],
  ])('may be signed with %s', (alg, signer) => {
    expect(read(revocationList(signer, { alg })).heading.authority).toBe(authorityIdOf(parsed(signer)));
  });

  test.each([
    ['PEM', pemOf],
    ['PEM after text, with CRLF', (bytes) => `Issuer: CN=Issuing CA\n${pemOf(bytes)}`.replaceAll('\n', '\r\n')],
  ])('reads the same in %s', (_name, encode) => {
    const bytes = revocationList(ca, { revoked: [listed] });
    expect(read(encode(bytes))).toEqual(read(bytes));
  });

  test('in DER is not taken for the PEM that it quotes', () => {
    const quoting = extension('2a0304', Buffer.from(pemOf(revocationList(ca))));
    expect(names(read(revocationList(ca, { revoked: [listed], extensions: [quoting] })), listed)).toBe(true);
  });

  test('may be empty, or of version 1', () => {
    expect(read(revocationList(ca)).serials).toHaveLength(0);
    expect(read(revocationList(ca, { number: null })).serials).toHaveLength(0);
    expect(names(read(revocationList(ca, { number: null, revoked: [listed] })), listed)).toBe(true);
  });

  test.each([
    ['a leading zero', '0080', '80'],
    ['a negative value', '80', '0080'],
    ['a negative value of 20 bytes', `f1${'23'.repeat(19)}`, `0e${'dc'.repeat(18)}dd`],
    ['20 bytes', `7f${'ff'.repeat(19)}`, `7f${'ff'.repeat(18)}fe`],
    ['21 bytes', `00${'ff'.repeat(20)}`, 'ff'],
    ['the value zero', '00', '01'],
  ])('names a serial number with %s, and not its neighbour', (_name, ...serials) => {
    const [odd, neighbour] = serials.map((each) => issue({ issuer: ca, serial: hex(each) }));
    const list = read(revocationList(ca, { revoked: [odd] }));
    expect([names(list, odd), names(list, neighbour)]).toEqual([true, false]);
  });

  test('names a serial number that it pads with zeros', () => {
    const serial = Buffer.concat([hex('0000'), listed.serial]);
    expect(names(read(revocationList(ca, { revoked: [{ serial }] })), listed)).toBe(true);
  });

  test('must name one algorithm, inside and outside of what is signed', () => {
    expect(refusalOf(revocationList(ca, { statedAlg: 'ES384' }))).toMatch(/two different algorithms/);
  });

  test('may have a million entries, and no more', () => {
    // Entries that cannot be read, so that the test is over once they have been counted.
    const withEntries = (count) => revocationList(ca, { entries: Buffer.alloc(count * 2, hex('3000')) });
    expect(refusalOf(withEntries(1_000_000))).toBe(malformed);
    expect(refusalOf(withEntries(1_000_001))).toBe('has more than 1000000 entries');
  });
});

describe('RFC 5280 6.3.3 (f) and (g): the signer', () => {
  test('is told by its key from a CA of the same name', () => {
    const [own, other] = [ca, namesake].map((each) => read(revocationList(each)).heading.authority);
    expect(own).not.toBe(other);
  });

  test('is told by its name from a CA with the same key', () => {
    const renamed = newAuthority({ privateKey: ca.privateKey });
    expect(refusalOf(revocationList(renamed))).toMatch(/no current CA/);
    expect(authorityIdOf(parsed(renamed))).not.toBe(authorityIdOf(parsed(ca)));
  });

  test('must not have expired', () => {
    const expired = newAuthority({ notAfter: now() - 60 });
    expect(refusalOf(revocationList(expired), now(), [expired.cert])).toMatch(/no current CA/);
  });

  test('is looked for past a namesake with another kind of key', () => {
    const other = newAuthority({ name: ca.name, privateKey: edwards.privateKey });
    expect(refusalOf(revocationList(ca), now(), [other.cert, ca.cert])).toBeUndefined();
  });

  test('needs cRLSign in one of its certificates', () => {
    const without = newAuthority({ name: ca.name, privateKey: ca.privateKey, signsLists: false });
    expect(refusalOf(revocationList(ca), now(), [without.cert])).toMatch(/lacks the key usage cRLSign/);
    expect(refusalOf(revocationList(ca), now(), [without.cert, ca.cert])).toBeUndefined();
  });

  test.each([
    ['ES1', ca],
    ['RS1', rsa],
    ['PS1', rsa],
  ])('must not use SHA-1, as in %s', (alg, signer) => {
    expect(refusalOf(revocationList(signer, { alg }))).toMatch(/weak signature/);
  });
});

test('RFC 5280 6.3.3 (a): a list counts from 30 seconds before its thisUpdate until its nextUpdate', () => {
  const start = now();
  const list = revocationList(ca, { thisUpdate: start, nextUpdate: start + 100 });
  expect([-31, -30, 99, 100].map((offset) => refusalOf(list, start + offset))).toEqual([
    expect.stringMatching(/lies ahead/),
    undefined,
    undefined,
    expect.stringMatching(/is stale/),
  ]);
});

describe('RFC 5280 5.2.5 and 6.3.3 (b): a list with a scope', () => {
  const scoped = (...fields) => revocationList(ca, { extensions: [scope(...fields)] });

  test.each([
    ['its URL', [url]],
    ['its URL with https', ['https://CA.example/1.crl']],
    ['its URL among other names', [directoryName('CRL1'), 'ldap:///cn=CRL1', 'no URL', url]],
  ])('is read where it names %s', (_name, places) => {
    expect(refusalOf(scoped(pointNamed(...places)))).toBeUndefined();
  });

  test.each(['http://ca.example/2.crl', 'http://other.example/1.crl', `${url}?part=2`])(
    'is refused where it names %s',
    (place) => {
      expect(refusalOf(scoped(pointNamed(place)))).toContain(`only the certificates that point to ${place};`);
    },
  );

  test('says which kind of certificate it covers', () => {
    const unset = [0x81, 0x82, 0x84, 0x85].map((tag) => der(tag, hex('00')));
    const lists = [scoped(flags.onlyClients), scoped(flags.onlyAuthorities), scoped(...unset), revocationList(ca)];
    expect(lists.map((each) => read(each).heading.only)).toEqual(['clients', 'authorities', undefined, undefined]);
  });
});

describe('RFC 5280 5.2 and 5.3: an extension', () => {
  const withEntry = (...entryExtensions) => revocationList(ca, { revoked: [{ serial: hex('01'), entryExtensions }] });

  test('that is unknown is passed over, unless it is critical', () => {
    const notCritical = sequence(der(0x06, hex('2a0305')), hex('010100'), der(0x04));
    const unknown = [extension('2a0304', sequence()), notCritical];
    expect(refusalOf(revocationList(ca, { extensions: unknown }))).toBeUndefined();
    expect(read(withEntry(...unknown)).serials).toHaveLength(1);
  });

  test('that changes nothing may be critical', () => {
    const critical = (ids) => ids.map((id) => extension(id, sequence(), true));
    expect(refusalOf(revocationList(ca, { extensions: critical(['551d12', '551d23']) }))).toBeUndefined();
    expect(read(withEntry(...critical(['551d15', '551d17', '551d18']))).serials).toHaveLength(1);
  });

  test('must not come twice', () => {
    expect(refusalOf(revocationList(ca, { extensions: [scope(flags.indirect), scope()] }))).toBe(malformed);
  });
});

describe('what is no list is refused:', () => {
  const valid = revocationList(ca, {
    revoked: [1, 2, 3].map((each) => ({ serial: Buffer.of(each), entryExtensions: [reason(each)] })),
    extensions: [scope(pointNamed(url), flags.onlyClients)],
  });
  const [whole] = valuesIn(valid);
  const long = 'a'.repeat(3000);

  test.each([
    ['nothing', ''],
    ['a list with more after it', Buffer.concat([valid, hex('0500')])],
    ['a list with a hundred more fields', sequence(whole.contents, Buffer.alloc(200, hex('0500')))],
    ['a list under another tag', der(0x31, whole.contents)],
    ['PEM without its end', pemOf(valid).replace(/-----END.*/, '')],
    ['a certificate that the CA signed', parsed(issue({ issuer: ca })).raw],
    ['an issuer whose attribute has no type', hex(valid.toString('hex').replace('0603550403', '0403550403'))],
    ['an issuer of 3 KB', revocationList({ ...ca, name: long })],
    ['a number of 3 KB', revocationList(ca, { number: 2n ** 24_000n })],
    ['a scope of 3 KB', revocationList(ca, { extensions: [scope(pointNamed(long))] })],
    ['an OID of 3 KB', revocationList(ca, { extensions: [extension('2a'.repeat(3000), sequence(), true)] })],
  ])('%s', (_name, bytes) => {
    expect(refusalOf(bytes)).toBe(malformed);
  });

  test.each([
    ['a long tag', '1f0100'],
    ['an indefinite length', `3080${'00'.repeat(128)}`],
    ['a length of five bytes', '30850000000000'],
    ['half a length', '308201'],
    ['too few contents', '300200'],
  ])('DER with %s', (_name, bytes) => {
    expect(() => [...valuesIn(hex(bytes))]).toThrow(MalformedDer);
  });

  test.each(['2601010000Z', '260101000000+0100', '261301000000Z', ' Jan 2026'])('the time %s', (text) => {
    expect(() => timeOf({ tag: 0x17, contents: Buffer.from(text) })).toThrow(MalformedDer);
  });

  test('a time under another tag', () => {
    expect(() => timeOf({ tag: 0x04, contents: Buffer.from('20260101000000Z') })).toThrow(MalformedDer);
  });

  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 }), fc.boolean());

  function edited(bytes, [position, removed, added, keepsLength]) {
    const at = position % bytes.length;
    return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + (keepsLength ? added.length : removed))]);
  }
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });

  test('changed bytes give a refusal, or the same list', () => {
    const expected = read(valid);
    return forSome(4, fc.constantFrom(valid, Buffer.from(pemOf(valid))), edits, (bytes, changes) => {
      const { value = expected } = outcomeOf(RefusedList, () => read(changes.reduce(edited, bytes)));
      expect(value).toEqual(expected);
    });
  });

  test('changed bytes that the CA has signed give a refusal or a list, and no other error', () =>
    forSome(2, edits, (changes) => {
      const [body] = valuesIn(whole.contents);
      outcomeOf(RefusedList, () =>
        read(signed(sequence(changes.reduce(edited, body.contents)), ca.privateKey, 'ES256')),
      );
    }));
});

test('RFC 5280 4.1.2.5.1: a year of two digits lies between 1950 and 2049', () => {
  const yearOf = (text) => new Date(timeOf({ tag: 0x17, contents: Buffer.from(text) }) * 1000).getUTCFullYear();
  expect(['491231235959Z', '500101000000Z'].map(yearOf)).toEqual([2049, 1950]);
});

describe('RFC 5280 4.2.1.13: a certificate', () => {
  test('points to the URL that it names, and to any where that cannot be read', () => {
    const points = [url, 'http://ca.example/2.crl', undefined, hex('a005')];
    expect(points.map((crl) => pointsTo(parsed(issue({ issuer: ca, crl })), url))).toEqual([true, false, false, true]);
  });

  test('is not searched for URLs to any depth', () => {
    const [nested] = valuesIn(Array.from({ length: 20 }).reduce((inner) => sequence(inner), pointNamed(url)));
    expect(urisIn(nested)).toEqual([]);
  });
});
