// Chains with the extensions that the schemes' CAs use. Every name and key is made up.

import { generateKeyPairSync } from 'node:crypto';
import {
  altNames,
  anyPolicy,
  authority,
  critical,
  der,
  dns,
  email,
  extendedUsage,
  extension,
  ia5,
  keyUsage,
  name,
  notAuthority,
  oid,
  otherName,
  policies,
  printable,
  sequence,
  uri,
  utf8,
  without,
} from './chains.ts';

const pointers = [
  extension('2.5.29.31', sequence(sequence(der(0xa0, der(0xa0, uri('http://ca.test/latest.crl')))))),
  extension('1.3.6.1.5.5.7.1.1', sequence(sequence(oid('1.3.6.1.5.5.7.48.1'), uri('http://ocsp.ca.test')))),
];

const withStatement = (id) =>
  sequence(oid(id), sequence(sequence(oid('1.3.6.1.5.5.7.2.1'), ia5('https://ca.test/cps'))));
const qualifiedPolicies = (...ids) => extension('2.5.29.32', sequence(...ids.map(withStatement)));

/** ETSI EN 319 412-5 and TS 119 495: qualified, for a web site, with a role and the authority that granted it. */
const qcStatements = extension(
  '1.3.6.1.5.5.7.1.3',
  sequence(
    sequence(oid('0.4.0.1862.1.1')),
    sequence(oid('0.4.0.1862.1.6'), sequence(oid('0.4.0.1862.1.6.3'))),
    sequence(
      oid('0.4.0.19495.2'),
      sequence(sequence(sequence(oid('0.4.0.19495.1.3'), utf8('PSP_AI'))), utf8('Example Authority'), utf8('NL-EXA')),
    ),
  ),
);
const cabfOrganizationIdentifier = extension(
  '2.23.140.3.1',
  sequence(printable('PSD'), printable('NL'), utf8('EXA-123')),
);
const timestamps = extension('1.3.6.1.4.1.11129.2.4.2', der(0x04, Buffer.alloc(120, 0x18)));

const qwac = (mark) => [
  {
    subject: name(
      { '1.3.6.1.4.1.311.60.2.1.3': printable('NL') },
      { '2.5.4.15': 'Private Organization' },
      { C: printable('NL') },
      { O: 'Acme Pay B.V.' },
      { '2.5.4.97': 'PSDNL-EXA-123' },
      { CN: 'pay.acme.test' },
    ),
    extensions: [
      keyUsage('digitalSignature', 'keyEncipherment'),
      extendedUsage('serverAuth', 'clientAuth'),
      altNames(dns('pay.acme.test')),
      ...[
        qcStatements,
        cabfOrganizationIdentifier,
        qualifiedPolicies('0.4.0.194112.1.4', '0.4.0.19495.3.1', '2.23.140.1.1'),
      ].map((each) => mark(each)),
      timestamps,
      ...pointers,
    ],
  },
  [authority(0), extendedUsage('serverAuth', 'clientAuth'), policies(anyPolicy), ...pointers],
  [],
];

const rsa = { keys: generateKeyPairSync('rsa', { modulusLength: 2048 }), hash: 'sha512' };

/** DOC-ICP-04: the company's number, and its officer's name and numbers, are otherNames of several string types. */
const icpBrasil = (mark) => [
  {
    hash: 'sha512',
    subject: name(
      { C: printable('BR') },
      { O: printable('ICP-Brasil') },
      { OU: 'Pessoa Jurídica A1' },
      { CN: 'ACME PAGAMENTOS:00000000000191' },
    ),
    extensions: [
      without(notAuthority),
      keyUsage('digitalSignature', 'nonRepudiation', 'keyEncipherment'),
      ...[
        extendedUsage('clientAuth', 'emailProtection'),
        qualifiedPolicies('2.16.76.1.2.1.999'),
        altNames(
          otherName('2.16.76.1.3.4', der(0x04, '0'.repeat(45))),
          otherName('2.16.76.1.3.2', utf8('JOÃO EXEMPLO')),
          otherName('2.16.76.1.3.3', printable('00000000000191')),
          otherName('2.16.76.1.3.7', der(0x04, '0'.repeat(12))),
          email('pagamentos@acme.test'),
        ),
      ].map((each) => mark(each)),
      ...pointers,
    ],
  },
  { ...rsa, extensions: [authority(0), qualifiedPolicies('2.16.76.1.2.1.999'), ...pointers] },
  { ...rsa, extensions: [qualifiedPolicies('2.16.76.1.2.1.998'), ...pointers] },
  { ...rsa, extensions: [qualifiedPolicies('2.16.76.1.1.0'), ...pointers] },
];

export const schemeProfiles = [
  { title: 'a PSD2 QWAC', accepted: qwac((each) => each) },
  {
    title: 'a PSD2 QWAC with critical statements, organization identifier and policies',
    accepted: qwac(critical),
    difference: 'OpenSSL supports neither qcStatements nor cabfOrganizationIdentifier as critical',
  },
  { title: 'an ICP-Brasil certificate', accepted: icpBrasil((each) => each) },
  { title: 'an ICP-Brasil certificate with critical names, purposes and policies', accepted: icpBrasil(critical) },
];
