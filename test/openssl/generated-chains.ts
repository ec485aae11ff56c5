// Chains drawn from few names and values, so that they often meet. Whatever we treat differently from OpenSSL on
// purpose is left out: examples.test.ts and the `difference` of a case in path-cases.ts state each.

import fc from 'fast-check';
import {
  altNames,
  anyPolicy,
  authority,
  bmp,
  critical,
  der,
  directory,
  dns,
  email,
  extendedUsage,
  extension,
  inhibitAnyPolicy,
  integer,
  ip,
  keyUsage,
  keyUsages,
  name,
  nameConstraints,
  netscapeType,
  netscapeTypes,
  notAuthority,
  otherName,
  policies,
  policyConstraints,
  policyMapping,
  printable,
  purposes,
  registeredId,
  teletex,
  uri,
  utf8,
  without,
} from '../shared/protocol/certificates/chains.ts';

const oneOf = fc.constantFrom;
const some = (values) => fc.subarray(values, { minLength: 1 });
const upTo = (maxLength, each, minLength = 0) => fc.array(each, { minLength, maxLength });
/** A list that is empty but for one time in so many. */
const oneIn = (count, each) =>
  fc.oneof(
    { weight: count - 1, arbitrary: fc.constant([]) },
    { weight: 1, arbitrary: each.map((value) => [value].flat()) },
  );
const together = (...lists) => fc.tuple(...lists).map((each) => each.flat());

const hosts = oneOf('acme.test', 'ACME.test', 'pay.acme.test', 'a.Pay.acme.test', 'notacme.test', 'bank.test', 'test');
const domains = fc.tuple(oneOf('', '.'), hosts).map((parts) => parts.join(''));
const mailboxes = fc.tuple(oneOf('pay', 'help'), hosts).map((parts) => parts.join('@'));
const spelt = (...texts) =>
  fc.tuple(oneOf(utf8, printable, teletex, bmp), oneOf(...texts)).map(([encode, text]) => encode(text));
const rdns = together(
  fc.record({ O: spelt('Acme', ' ACME', 'Big Bank', 'big  bank ') }).map((each) => [each]),
  oneIn(3, fc.record({ OU: spelt('Pay', 'PAY', 'Vault') })),
);
const opaque = oneOf(otherName('1.2.3', utf8('a')), otherName('1.2.4', utf8('a')), registeredId('1.2.3'));

/** For each form: its names, and its subtrees. */
const forms = {
  directory: [rdns, rdns].map((each) => each.map((list) => directory(...list))),
  dns: [fc.oneof(hosts, oneOf('*.acme.test')).map(dns), fc.oneof(domains, domains, oneOf('')).map(dns)],
  email: [mailboxes.map(email), fc.oneof(domains, mailboxes).map(email)],
  uri: [
    fc
      .tuple(oneOf('https://', 'https://', 'https://', 'urn:'), hosts, oneOf('', '/', ':8443/a', '/acme.test'))
      .map((parts) => uri(parts.join(''))),
    domains.map(uri),
  ],
  ip: [
    oneOf('192.0.2.1', '192.0.2.200', '198.51.100.1', '2001:db8::1', '2001:db9::1').map((each) => ip(each)),
    oneOf(
      ip('192.0.2.0', '255.255.255.128'),
      ip('192.0.2.9', '255.255.255.0'),
      ip('0.0.0.0', '0.0.0.0'),
      ip('2001:db8::', 'ffff:ffff::'),
    ),
  ],
  opaque: [opaque, opaque],
};

function naming(chosen) {
  const [names, bases] = [0, 1].map((part) => fc.oneof(...chosen.map((form) => forms[form][part])));
  const subtrees = fc
    .tuple(bases, oneIn(30, oneOf(integer(0, 0x80), integer(1, 0x80), integer(1, 0x81))))
    .map((each) => each.flat());
  const constraints = fc
    .tuple(oneIn(2, upTo(3, subtrees, 1)), upTo(3, subtrees))
    .map(([permitted, excluded]) =>
      permitted.length + excluded.length > 0 ? [nameConstraints(permitted, excluded)] : [],
    );
  const alternatives = upTo(2, names, 1).map((list) => altNames(...list));
  return {
    client: fc.oneof(oneIn(2, alternatives), oneIn(1, alternatives)),
    intermediate: together(fc.oneof(constraints, fc.constant([])), oneIn(6, alternatives)),
    root: constraints,
  };
}

const unknown = extension('1.2.3.4', der(0x05));
const purposeLists = some(Object.keys(purposes)).map((list) => extendedUsage(...list));
const anywhere = together(
  oneIn(5, fc.oneof(purposeLists, oneOf(without(extendedUsage())))),
  oneIn(
    5,
    some(netscapeTypes).map((list) => netscapeType(...list)),
  ),
  oneIn(8, oneOf(unknown, critical(unknown))),
  oneIn(
    5,
    fc.oneof(
      some(keyUsages).map((list) => keyUsage(...list)),
      oneOf(without(keyUsage())),
    ),
  ),
);
const pathLengths = fc.nat(2).map(authority);

const usages = {
  client: together(anywhere, oneIn(4, oneOf(authority(), without(notAuthority)))),
  intermediate: together(anywhere, oneIn(4, oneOf(notAuthority, without(notAuthority)))),
  root: together(anywhere, oneIn(12, oneOf(notAuthority))),
};

const fewKeyUsages = fc.subarray(keyUsages, { minLength: 1, maxLength: 3 }).map((list) => [keyUsage(...list)]);
const clientUsages = {
  client: together(fewKeyUsages, oneIn(3, purposeLists)),
  intermediate: fc.constant([]),
  root: fc.constant([]),
};

const lengths = { client: oneIn(4, pathLengths), intermediate: oneIn(2, pathLengths), root: oneIn(1, pathLengths) };

const host = altNames(dns('acme.test'));
const damaged = oneIn(
  3,
  oneOf(
    host,
    authority(),
    keyUsage('digitalSignature', 'keyCertSign'),
    extendedUsage('clientAuth'),
    nameConstraints([dns('test')]),
  ).chain((each) =>
    oneOf([each], [each, each], [{ ...each, value: der(0x05) }], [{ ...each, value: each.value.subarray(0, -1) }]),
  ),
);
const damage = { client: damaged, intermediate: damaged, root: damaged };

const policyIds = ['1.2.3.1', '1.2.3.2', '1.2.3.3'];
const asserted = some([...policyIds, anyPolicy]).map((list) => [policies(...list)]);
const skips = fc.nat(2);
const policyExtensions = together(
  fc.oneof({ weight: 8, arbitrary: asserted }, { weight: 1, arbitrary: fc.constant([]) }),
  oneIn(1, fc.record({ explicit: skips, mapping: fc.option(skips, { nil: undefined }) }).map(policyConstraints)),
);
const mapping = together(
  policyExtensions,
  oneIn(
    2,
    fc.tuple(oneOf(...policyIds), oneOf(...policyIds)).map((pair) => policyMapping(...pair)),
  ),
);
const inhibition = together(policyExtensions, oneIn(2, skips.map(inhibitAnyPolicy)));
const mapped = { client: policyExtensions, intermediate: mapping, root: mapping };
const inhibited = { client: inhibition, intermediate: inhibition, root: inhibition };

/** Most chains dwell on one subject, since otherwise nearly all would be refused, and one rule would hide another. */
const themes = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.subarray(Object.keys(forms), { minLength: 1, maxLength: 2 }).map((each) => [naming(each)]),
  },
  { weight: 3, arbitrary: oneOf([usages], [usages], [clientUsages]) },
  {
    weight: 5,
    arbitrary: oneOf([lengths], [damage], [mapped], [inhibited], [lengths, mapped, naming(['dns', 'directory'])]),
  },
);

function certificates(theme, role, lastRdns) {
  return fc.record({
    subject: together(rdns, lastRdns).map((list) => name(...list)),
    extensions: together(...theme.map((each) => each[role])),
    days: oneIn(60, oneOf(-1)).map(([days = 1]) => days),
  });
}

const clientRdns = together(
  oneIn(4, fc.record({ E: mailboxes })),
  fc.tuple(fc.record({ CN: fc.oneof(hosts, oneOf('Acme Pay', 'a-.test', 'bank.test.')) })),
);

function authorities(theme, role, height) {
  const own = certificates(theme, role, fc.constant([{ CN: `ca${height}.test` }]));
  if (role === 'root') return own;
  return fc
    .tuple(own, fc.nat(3))
    .map(([{ subject, ...rest }, lot]) => (lot === 0 ? { ...rest, isSelfIssued: true } : { ...rest, subject }));
}

export const chains = fc.noBias(
  fc
    .tuple(themes, fc.nat(2))
    .chain(([theme, count]) =>
      fc.tuple(
        certificates(theme, 'client', clientRdns),
        ...Array.from({ length: count }, (_, height) => authorities(theme, 'intermediate', height)),
        authorities(theme, 'root', count),
      ),
    ),
);
