// Each rule of the path, as a chain that breaks it and a twin that does not. A chain runs from the client to the root.
// `npm test` gives them to the token function, and `npm run test:openssl` to OpenSSL, which must agree about both
// unless the case says how we differ.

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
  exclude,
  extendedUsage,
  extension,
  ia5,
  inhibitAnyPolicy,
  integer,
  ip,
  keyUsage,
  name,
  nameConstraints,
  netscapeType,
  notAuthority,
  numeric,
  oid,
  otherName,
  permit,
  policies,
  policyConstraints,
  policyMapping,
  printable,
  registeredId,
  sequence,
  teletex,
  uri,
  utf8,
  without,
} from './chains.ts';

/** `chainWith` puts first the good part and then the bad one into an otherwise equal chain. */
const rule = (title, reason, chainWith, good, bad, difference) => ({
  title,
  reason,
  accepted: chainWith(good),
  refused: chainWith(bad),
  difference,
});

const onClient = (part) => [[part].flat(), []];
const onIntermediate = (part) => [[], [part].flat(), []];
const onRoot = (part) => [[], [], [part].flat()];
const places = Object.entries({ 'the client': onClient, 'an intermediate': onIntermediate, 'the root': onRoot });

const noChain = 'does not chain to a current CA';
const ofCa = (reason) => `chains to a CA that ${reason}`;
const of = (place, reason) => (place === 'the client' ? `certificate ${reason}` : ofCa(reason));

const noClientAuth = 'lacks the extended key usage clientAuth';
const noSignature = 'lacks the key usage digitalSignature';
const signing = keyUsage('digitalSignature');

const usages = [
  ...places.flatMap(([place, chainWith]) => [
    rule(
      `${place} is for servers only`,
      of(place, noClientAuth),
      chainWith,
      extendedUsage('serverAuth', 'clientAuth'),
      extendedUsage('serverAuth'),
    ),
    rule(
      `${place} has only anyExtendedKeyUsage`,
      of(place, noClientAuth),
      chainWith,
      without(extendedUsage()),
      extendedUsage('any'),
    ),
  ]),
  rule(
    'the key usage is nonRepudiation alone',
    noSignature,
    onClient,
    keyUsage('digitalSignature', 'nonRepudiation'),
    keyUsage('nonRepudiation'),
  ),
  rule(
    'the key usage is keyEncipherment, and not keyAgreement',
    noSignature,
    onClient,
    keyUsage('keyAgreement'),
    keyUsage('keyEncipherment'),
  ),
  rule('the key usage is among the unused bits', noSignature, onClient, without(signing), {
    ...signing,
    value: der(0x03, [6, 0x48]),
  }),
  rule(
    'the Netscape type is for servers, which counts only for the client',
    'Netscape certificate type',
    (type) => [[type], [netscapeType('email')]],
    critical(netscapeType('client')),
    netscapeType('server'),
  ),
];

const notCa = ofCa('is not marked as a CA');
const tooLong = ofCa('has more CAs below it than its path length allows');
const noKeyIds = [without({ id: '2.5.29.14' }), without({ id: '2.5.29.35' })];

const authorities = [
  rule('an intermediate is no CA', notCa, onIntermediate, authority(), notAuthority),
  rule('an intermediate has no basic constraints', notCa, onIntermediate, authority(), without(notAuthority)),
  rule(
    'the root has no basic constraints',
    notCa,
    onRoot,
    authority(),
    without(notAuthority),
    'OpenSSL lets keyCertSign alone make a root',
  ),
  rule('an intermediate lacks keyCertSign', noChain, onIntermediate, without(signing), keyUsage('cRLSign')),
  rule('the root lacks keyCertSign', noChain, onRoot, keyUsage('keyCertSign'), keyUsage('cRLSign')),
  rule("the root's path length is passed", tooLong, onRoot, authority(1), authority(0)),
  rule("the root's path length is passed by the second CA", tooLong, (limit) => [[], [], [], [authority(limit)]], 2, 1),
  rule(
    "an intermediate's path length is passed",
    tooLong,
    (limit) => [[], [authority(0)], [authority(limit)], []],
    1,
    0,
  ),
  rule(
    'a CA past the path length is not self-issued',
    tooLong,
    (isSelfIssued) => [[], { isSelfIssued }, [authority(0)]],
    true,
    false,
  ),
  rule(
    "a CA past the path length differs from its issuer by more than the name's case",
    tooLong,
    (CN) => [[], { subject: name({ CN }) }, { subject: name({ CN: 'Renewed' }), extensions: [authority(0)] }],
    'RENEWED',
    'Renewed 2',
  ),
  rule(
    'a self-issued CA without key ids is under a root for servers',
    ofCa(noClientAuth),
    (purpose) => [noKeyIds, { isSelfIssued: true, extensions: noKeyIds }, [extendedUsage(purpose)]],
    'clientAuth',
    'serverAuth',
    'OpenSSL cannot tell the two CAs apart, and refuses the twin too',
  ),
];

const unknown = extension('1.2.3.4', der(0x05));
const unknownCritical = 'has the critical extension 1.2.3.4,';
const unreadable = 'is too large or too malformed to be read';
const malformed = (kind) => `has a malformed ${kind} extension`;
const padded = (each) => ({ ...each, value: Buffer.concat([each.value, der(0x05)]) });
const nulls = (count) => sequence(...Array(count).fill(der(0x05)));
const lenient = 'OpenSSL reads any BER';
const longTag = (first, number) => [first | 0x1f, ...Array(9).fill(0x80), number];
const hidden = dns('bank.test');

const extensions = [
  ...places.flatMap(([place, chainWith]) => [
    rule(
      `${place} has an unknown critical extension`,
      of(place, unknownCritical),
      chainWith,
      unknown,
      critical(unknown),
    ),
    rule(
      `${place} has an unknown extension twice`,
      of(place, 'has the extension 1.2.3.4 more than once'),
      chainWith,
      unknown,
      [unknown, unknown],
      'OpenSSL minds only the repeats of those that it reads',
    ),
  ]),
  rule(
    'a critical extension has a very long OID',
    `extension 1.2${'.3'.repeat(30)}., which`,
    onClient,
    unknown,
    critical({ ...unknown, id: `1.2${'.3'.repeat(200)}` }),
  ),
  ...[
    extension('2.5.29.31', sequence(sequence(der(0xa0, der(0xa0, uri('http://ca.test/crl')))))),
    extension('1.3.6.1.5.5.7.48.1.5', der(0x05)),
    policies('1.2.3'),
    altNames(dns('acme.test')),
    extendedUsage('clientAuth'),
  ].map((known) =>
    rule(
      `an unknown extension is critical, and not ${known.id}`,
      unknownCritical,
      onClient,
      critical(known),
      critical(unknown),
    ),
  ),
  ...[
    extension('1.3.6.1.5.5.7.1.7', sequence(sequence(der(0x04, [0, 1]), sequence(der(0x03, [0, 10]))))),
    extension('1.3.6.1.5.5.7.1.8', sequence(der(0xa0, sequence(integer(1))))),
    extension('1.3.6.1.5.5.7.1.14', sequence(sequence(oid('1.3.6.1.5.5.7.21.1')))),
  ].map((each) =>
    rule(
      `the client has the extension ${each.id}, which has path rules of its own`,
      `has the extension ${each.id}, which`,
      (part) => [[part], [without(signing)]],
      unknown,
      each,
    ),
  ),
  rule('the key usage is there twice', 'has the extension 2.5.29.15 more than once', onClient, signing, [
    signing,
    signing,
  ]),
  rule('the key usage is no bit string', malformed('keyUsage'), onClient, signing, { ...signing, value: integer(1) }),
  ...Object.entries({
    keyUsage: keyUsage('keyCertSign'),
    subjectAltName: altNames(dns('acme.test')),
    basicConstraints: authority(),
    nameConstraints: exclude(dns('bank.test')),
    policyMappings: policyMapping('1.2.3', '1.2.4'),
    policyConstraints: policyConstraints({ mapping: 0 }),
    extKeyUsage: extendedUsage('clientAuth'),
    inhibitAnyPolicy: inhibitAnyPolicy(0),
    netscapeCertType: netscapeType('sslCA'),
  }).map(([kind, each]) =>
    rule(
      `bytes follow a CA's ${kind}`,
      ofCa(malformed(kind)),
      onIntermediate,
      each,
      padded(each),
      'OpenSSL ignores them',
    ),
  ),
  rule(
    'a list of subtrees is not marked as a list',
    ofCa(malformed('nameConstraints')),
    (tag) => onRoot(extension('2.5.29.30', sequence(der(tag, sequence(hidden))))),
    0xa1,
    0x81,
    lenient,
  ),
  rule(
    'a name is hidden behind 10,000 values',
    malformed('subjectAltName'),
    (count) => onClient(altNames(otherName('1.2.3', nulls(count)), hidden)),
    1000,
    10_000,
    'OpenSSL has no such limit',
  ),
  rule(
    'the extensions are hidden behind 10,000 values',
    unreadable,
    (where) => [{ ...where }, []],
    { extensions: [extension('1.2.3', nulls(10_000))] },
    { subject: name({ '1.2.3': nulls(10_000) }) },
    'OpenSSL has no such limit',
  ),
  rule(
    'a name is hidden by a value that overruns its parent',
    malformed('subjectAltName'),
    (size) => onClient(altNames(otherName('1.2.3', sequence([0x04, size])), hidden)),
    0,
    hidden.length,
    'OpenSSL does not look inside an otherName',
  ),
  rule(
    'a name is hidden under a long tag',
    malformed('subjectAltName'),
    (tag) => onClient(altNames(der(tag, 'bank.test'))),
    0x82,
    longTag(0x80, 2),
    lenient,
  ),
  rule(
    'the extensions are hidden under a long tag',
    unreadable,
    (extensionsTag) => [{ extensionsTag }, []],
    0xa3,
    longTag(0xa0, 3),
    lenient,
  ),
  rule(
    'a list of names has an indefinite length',
    malformed('subjectAltName'),
    (value) => onClient({ ...altNames(), value }),
    sequence(hidden),
    Buffer.of(0x30, 0x80, 0, 0),
    lenient,
  ),
  rule(
    'a string in the subject comes in pieces',
    unreadable,
    (O) => [{ subject: name({ O }) }, []],
    'Bank',
    der(0x2c, utf8('Ba'), utf8('nk')),
    lenient,
  ),
];

const outside = (form) => `has a name (${form}) that a CA's name constraints do not permit`;
const excluded = (form) => `has a name (${form}) that a CA's name constraints exclude`;
const unchecked = (form) => `has a name (${form}) that cannot be checked`;

const subjectUnder = (constraint) => (rdns) => [{ subject: name(...rdns) }, [constraint]];
const namedUnder =
  (constraint, form = (each) => each) =>
  (names) => [[altNames(...[names].flat().map((each) => form(each)))], [constraint]];
const constraining =
  (...names) =>
  (constraint) => [[altNames(...names)], [constraint]];

const acme = { O: 'Acme' };
const bank = { O: 'Big Bank' };
const onlyAcme = subjectUnder(permit(directory(acme)));
const notBank = subjectUnder(exclude(directory(bank)));
const [outsideDn, excludedDn] = [outside('directoryName'), excluded('directoryName')];
const asciiOnly = 'OpenSSL folds only ASCII';

const directoryNames = [
  rule(
    "the subject is outside the root's permitted subtrees",
    outsideDn,
    subjectUnder(permit(directory({ O: 'Other' }), directory(acme))),
    [acme, { CN: 'Pay' }],
    [bank],
  ),
  rule(
    "the subject is outside an intermediate's subtree",
    outsideDn,
    (rdn) => [{ subject: name(rdn) }, [permit(directory(acme))], []],
    acme,
    bank,
  ),
  rule(
    "the subject is within an intermediate's subtree, but not the root's",
    outsideDn,
    (rdn) => [{ subject: name(rdn) }, [permit(directory(acme), directory(bank))], [permit(directory(acme))]],
    acme,
    bank,
  ),
  rule(
    'the subject is both permitted and excluded',
    excludedDn,
    subjectUnder(nameConstraints([directory(acme)], [directory(acme, { OU: 'Vault' })])),
    [acme],
    [acme, { OU: 'Vault' }],
  ),
  rule('the permitted RDN is not the first', outsideDn, onlyAcme, [acme, bank], [bank, acme]),
  rule(
    'the permitted RDN has a second attribute',
    outsideDn,
    onlyAcme,
    [acme, { CN: 'Pay' }],
    [{ CN: 'Pay', ...acme }],
  ),
  rule(
    'the subject differs from a permitted one by more than case, spaces and string type',
    outsideDn,
    subjectUnder(permit(directory(bank))),
    [{ O: bmp(' BIG \t bank ') }],
    [{ O: 'BigBank' }],
  ),
  rule(
    'the subject only resembles a permitted one',
    outsideDn,
    subjectUnder(permit(directory(bank))),
    [bank],
    [{ O: 'Big Ban\u212a' }],
  ),
  rule(
    'every subject is excluded, and this one is not empty',
    excludedDn,
    (rdns) => [{ subject: name(...rdns), extensions: [critical(altNames(dns('acme.test')))] }, [exclude(directory())]],
    [],
    [acme],
  ),
  rule(
    'an alternative directory name is outside',
    outsideDn,
    namedUnder(permit(directory(acme)), directory),
    acme,
    bank,
  ),
  ...Object.entries({
    'another case': 'BIG bank',
    'more spaces': ' Big   Bank ',
    PrintableString: printable('Big Bank'),
    TeletexString: teletex('Big Bank'),
    BMPString: bmp('Big Bank'),
  }).map(([way, O]) => rule(`an excluded subject has ${way}`, excludedDn, notBank, [acme], [{ O }])),
  rule('an excluded subject has an empty RDN before it', excludedDn, notBank, [acme], [{}, bank]),
  rule(
    'an excluded RDN has its attributes in another case and order',
    excludedDn,
    subjectUnder(exclude(directory({ OU: 'a', '2.5.4.11': 'B' }))),
    [{ OU: 'a' }],
    [{ OU: 'b', '2.5.4.11': 'A' }],
  ),
  rule(
    'an excluded subject has NumericString',
    excludedDn,
    subjectUnder(exclude(directory({ O: '123' }))),
    [{ O: numeric('124') }],
    [{ O: numeric('123') }],
    'OpenSSL does not compare that type as text',
  ),
  ...Object.entries({
    'another case beyond ASCII': 'BANCO ITAÚ',
    'a combining accent': 'Banco Itau\u0301',
    'a line separator for a space': 'Banco\u2028Itaú',
    'an invisible character': 'Banco It\u200baú',
    'a control character': 'Banco Itaú\x01',
  }).map(([way, O]) =>
    rule(
      `an excluded subject has ${way}`,
      excludedDn,
      subjectUnder(exclude(directory({ O: 'Banco Itaú' }))),
      [{ O: 'Banco Itau' }],
      [{ O }],
      asciiOnly,
    ),
  ),
  rule(
    "an intermediate's subject is outside",
    ofCa(outsideDn),
    (rdn) => [[], { subject: name(rdn, { CN: 'Issuing' }) }, [permit(directory(acme))]],
    acme,
    bank,
  ),
  rule(
    "an intermediate's alternative name is outside, though its common name may be",
    ofCa(outside('dNSName')),
    (part) => [[], part, [permit(dns('acme.test'))]],
    { subject: name({ CN: 'ca.bank.test' }) },
    [altNames(dns('bank.test'))],
  ),
  rule(
    'an intermediate that is outside is not self-issued',
    ofCa(outsideDn),
    (CN) => [[], { subject: name({ CN }) }, { subject: name({ CN: 'Root' }), extensions: [permit(directory(acme))] }],
    'Root',
    'Other',
  ),
  rule(
    'a client that is outside is self-issued',
    outsideDn,
    (isSelfIssued) => [{ isSelfIssued }, { subject: name(bank), extensions: [permit(directory(acme))] }],
    false,
    true,
  ),
];

const onlyHost = namedUnder(permit(dns('acme.test')), dns);
const notHost = namedUnder(exclude(dns('bank.test')), dns);
const commonName = (CN) => subjectUnder(permit(dns('acme.test')))([{ CN }]);
const literal = 'OpenSSL compares it as it is written, and so finds no match';

const dnsNames = [
  rule('a DNS name only ends like a permitted one', outside('dNSName'), onlyHost, 'pay.ACME.test', 'notacme.test'),
  rule(
    'a forbidden DNS name stands beside a permitted one',
    outside('dNSName'),
    onlyHost,
    ['acme.test', '*.acme.test'],
    ['acme.test', 'bank.test'],
  ),
  rule(
    'a DNS name is not below a subtree with a leading dot',
    outside('dNSName'),
    namedUnder(permit(dns('.Acme.test')), dns),
    'pay.acme.test',
    'acme.test',
  ),
  rule('an excluded DNS name has another case', excluded('dNSName'), notHost, 'acme.test', 'Pay.BANK.test'),
  rule(
    'every DNS name is excluded',
    excluded('dNSName'),
    namedUnder(exclude(dns(''))),
    email('pay@acme.test'),
    dns('acme.test'),
  ),
  ...Object.entries({ 'a final dot': 'bank.test.', 'a space': 'bank.test ', 'a NUL': 'bank.test\0.acme.test' }).map(
    ([way, host]) => rule(`an excluded DNS name has ${way}`, unchecked('dNSName'), notHost, 'acme.test', host, literal),
  ),
  rule(
    'an excluded DNS name comes in pieces',
    unchecked('dNSName'),
    namedUnder(exclude(dns('bank.test'))),
    dns('acme.test'),
    der(0xa2, ia5('bank'), ia5('.test')),
  ),
  rule(
    'an excluded DNS subtree has a final dot',
    unchecked('dNSName'),
    constraining(dns('bank.test')),
    exclude(dns('other.test')),
    exclude(dns('bank.test.')),
    literal,
  ),
  rule(
    'a common name that looks like a host is outside',
    outside('dNSName'),
    commonName,
    'pay.acme.test',
    bmp('bank.test'),
  ),
  ...['bank', 'Acme Ltd. UK', '-bank.test', 'bank-.test'].map((CN) =>
    rule(`a common name looks like a host, as ${CN} does not`, outside('dNSName'), commonName, CN, 'my-bank.test'),
  ),
  rule('a common name has a NUL', unchecked('dNSName'), commonName, 'acme.test', 'bank.test\0.acme.test'),
  rule(
    'a common name is outside, and there is no DNS name',
    outside('dNSName'),
    (other) => [{ subject: name({ CN: 'bank.test' }), extensions: [altNames(other)] }, [permit(dns('acme.test'))]],
    dns('acme.test'),
    email('pay@acme.test'),
  ),
];

const mailUnder = (constraint) => namedUnder(constraint, email);
const inSubject = (E) => subjectUnder(permit(email('acme.test')))([acme, { E }]);

const mailboxes = [
  rule(
    'an e-mail address is below a permitted host',
    outside('rfc822Name'),
    mailUnder(permit(email('acme.test'))),
    'pay@ACME.test',
    'pay@mail.acme.test',
  ),
  rule(
    'an e-mail address is not below a permitted domain',
    outside('rfc822Name'),
    mailUnder(permit(email('.acme.test'))),
    'pay@mail.acme.test',
    'pay@acme.test',
  ),
  rule(
    'an e-mail address is not the permitted mailbox',
    outside('rfc822Name'),
    mailUnder(permit(email('pay@acme.test'))),
    'pay@Acme.test',
    'Pay@acme.test',
  ),
  rule(
    'an excluded mailbox has another case',
    excluded('rfc822Name'),
    mailUnder(exclude(email('Pay@bank.test'))),
    'help@bank.test',
    'pAy@bank.test',
    'OpenSSL heeds the case of the local part',
  ),
  rule(
    'an excluded mailbox is quoted',
    unchecked('rfc822Name'),
    mailUnder(exclude(email('pay@bank.test'))),
    'help@bank.test',
    '"pay"@bank.test',
    literal,
  ),
  rule(
    'an excluded e-mail address has a final dot',
    unchecked('rfc822Name'),
    mailUnder(exclude(email('bank.test'))),
    'pay@acme.test',
    'pay@bank.test.',
    literal,
  ),
  rule(
    'an e-mail address has no @',
    unchecked('rfc822Name'),
    mailUnder(permit(email('acme.test'))),
    'pay@acme.test',
    'acme.test',
  ),
  rule(
    'an excluded e-mail address is an SmtpUTF8Mailbox',
    unchecked('rfc822Name'),
    (type) => namedUnder(exclude(email('bank.test')))(otherName(type, utf8('pay@bank.test'))),
    '1.2.3',
    '1.3.6.1.5.5.7.8.9',
  ),
  rule("the subject's e-mail address is outside", outside('rfc822Name'), inSubject, 'pay@acme.test', 'pay@bank.test'),
  rule(
    "the subject's e-mail address is no IA5String",
    unchecked('rfc822Name'),
    inSubject,
    'pay@acme.test',
    utf8('pay@acme.test'),
  ),
];

const uriForm = 'uniformResourceIdentifier';
const notSite = namedUnder(exclude(uri('bank.test')), uri);
const roughly = 'OpenSSL 3.0 takes all that precedes a colon or a slash for the host';

const uris = [
  rule(
    "a URI's host is below a permitted host",
    outside(uriForm),
    namedUnder(permit(uri('acme.test')), uri),
    'https://ACME.test:8443/pay',
    'https://pay.acme.test/',
  ),
  rule(
    "a URI's host is not below a permitted domain",
    outside(uriForm),
    namedUnder(permit(uri('.acme.test')), uri),
    'spiffe://pay.acme.test',
    'https://bank.test/pay.acme.test',
  ),
  rule('a URI has no host', unchecked(uriForm), notSite, 'https://acme.test/bank.test', 'urn:bank.test'),
  ...['https://bank.test?a', 'https://bank.test#a', 'https://bank.test/a:b'].map((each) =>
    rule(`an excluded URI is written ${each}`, excluded(uriForm), notSite, 'https://acme.test', each, roughly),
  ),
  ...[
    'https://acme.test:1@bank.test',
    'https://a@bank.test',
    'https://bank.test./',
    'https://b%61nk.test',
    'https://192.0.2.1',
    'https://0xc0000201',
  ].map((each) =>
    rule(`a constrained URI is written ${each}`, unchecked(uriForm), notSite, 'https://acme.test', each, literal),
  ),
];

const ipv4 = ip('192.0.2.0', '255.255.255.128');

const addresses = [
  rule('an IPv4 address is outside', outside('iPAddress'), namedUnder(permit(ipv4), ip), '192.0.2.127', '192.0.2.128'),
  rule(
    'an IPv6 address is excluded',
    excluded('iPAddress'),
    namedUnder(exclude(ip('2001:db8::', 'ffff:ffff::')), ip),
    '2001:db9::1',
    '2001:db8::1',
  ),
  rule(
    'an address is IPv6 where only IPv4 is permitted',
    outside('iPAddress'),
    namedUnder(permit(ip('0.0.0.0', '0.0.0.0')), ip),
    '192.0.2.1',
    '::ffff:192.0.2.1',
  ),
  rule(
    'an excluded IPv4 address is mapped into IPv6',
    excluded('iPAddress'),
    namedUnder(exclude(ipv4), ip),
    '::ffff:192.0.2.128',
    '::ffff:192.0.2.1',
    literal,
  ),
  rule(
    'an address has five bytes',
    unchecked('iPAddress'),
    namedUnder(exclude(ipv4)),
    ip('198.51.100.1'),
    der(0x87, [192, 0, 2, 1, 0]),
  ),
  rule(
    'an excluded address has no mask',
    unchecked('iPAddress'),
    constraining(ip('198.51.100.1')),
    exclude(ipv4),
    exclude(ip('198.51.100.1')),
  ),
];

const other = (type) => otherName(type, utf8('pay'));

const otherForms = [
  rule(
    'an otherName is of a constrained type',
    unchecked('otherName 1.2.3'),
    namedUnder(permit(other('1.2.3')), other),
    '1.2.4',
    '1.2.3',
  ),
  rule(
    'a registered ID is constrained',
    unchecked('registeredID'),
    namedUnder(exclude(registeredId('1.2.3'))),
    dns('acme.test'),
    registeredId('1.2.4'),
  ),
  rule(
    'a subtree has a minimum',
    unchecked('dNSName'),
    (minimum) => constraining(dns('acme.test'))(permit([dns('acme.test'), integer(minimum, 0x80)])),
    0,
    1,
  ),
  rule(
    'a subtree has a maximum',
    unchecked('directoryName'),
    onRoot,
    permit(directory(acme)),
    permit([directory(acme), integer(0, 0x81)]),
  ),
  rule(
    'constraints that are not critical are broken',
    outside('dNSName'),
    namedUnder({ ...permit(dns('acme.test')), isCritical: false }, dns),
    'acme.test',
    'bank.test',
  ),
];

const [gold, silver] = ['1.2.3.1', '1.2.3.2'];
const explicit = (skip, mapping) => policyConstraints({ explicit: skip, mapping });
const policyRule = (title, ...rest) => rule(title, 'lacks a certificate policy', ...rest);
const policyUnder =
  (...above) =>
  (policy) => [[policies(policy)], ...above, []];

const policyRules = [
  policyRule(
    'a policy is required, and the client has none',
    (part) => [part, [explicit(0), policies(gold)], []],
    [policies(gold)],
    [],
  ),
  policyRule(
    "a policy is required, and the client's is not its CA's",
    policyUnder([explicit(0), policies(gold)]),
    gold,
    silver,
  ),
  policyRule(
    'a policy is required by an intermediate, and not only by the root',
    (chain) => chain,
    onRoot(explicit(0)),
    onIntermediate(explicit(0)),
  ),
  policyRule('a policy is required by the client itself', (skip) => onClient(explicit(skip)), 1, 0),
  policyRule('a policy is required after one more certificate', (skip) => onIntermediate(explicit(skip)), 2, 1),
  policyRule(
    'a policy is required after two, and the CA between is not self-issued',
    (isSelfIssued) => [[], { isSelfIssued }, [explicit(2)], []],
    true,
    false,
  ),
  policyRule('a policy is required after a negative count', (skip) => onIntermediate(explicit(skip)), 0x7f, 0xff),
  policyRule(
    'a policy is required, and a CA has none',
    (part) => [[policies(gold)], [explicit(0)].concat(part), []],
    policies(anyPolicy),
    [],
  ),
  policyRule(
    'a policy is required, and was mapped to another',
    policyUnder([explicit(0), policies(gold), policyMapping(gold, silver)]),
    silver,
    gold,
  ),
  policyRule(
    'a policy is required, and is mapped from one that the CA lacks',
    (from) => policyUnder([explicit(0), policies(gold), policyMapping(from, silver)])(silver),
    gold,
    '1.2.3.3',
  ),
  policyRule(
    'a policy is required, and anyPolicy is mapped',
    (from) => policyUnder([explicit(0), policies(anyPolicy), policyMapping(from, silver)])(silver),
    gold,
    anyPolicy,
  ),
  policyRule(
    'a policy is required, and its mapping is inhibited',
    (skip) => policyUnder([policies(gold), policyMapping(gold, silver)], [explicit(0, skip), policies(gold)])(silver),
    1,
    0,
  ),
  policyRule(
    "a policy is required, and the client's anyPolicy is inhibited",
    (skip) => policyUnder([explicit(0), policies(anyPolicy), inhibitAnyPolicy(skip)])(anyPolicy),
    1,
    0,
  ),
  policyRule(
    'a policy is required, and anyPolicy is inhibited for a CA that is not self-issued',
    (isSelfIssued) =>
      policyUnder({ isSelfIssued, extensions: [policies(anyPolicy)] }, [
        explicit(0),
        policies(gold),
        inhibitAnyPolicy(0),
      ])(gold),
    true,
    false,
  ),
  policyRule(
    'a policy is required, and is mapped by a CA whose anyPolicy is inhibited',
    (skip) =>
      policyUnder(
        [policies(anyPolicy), policyMapping(gold, silver)],
        [explicit(0), policies(gold), inhibitAnyPolicy(skip)],
      )(silver),
    1,
    0,
    'OpenSSL lets the mapping through, against RFC 5280 6.1.4 (b)',
  ),
];

export const pathCases = [
  usages,
  authorities,
  extensions,
  directoryNames,
  dnsNames,
  mailboxes,
  uris,
  addresses,
  otherForms,
  policyRules,
].flat();
