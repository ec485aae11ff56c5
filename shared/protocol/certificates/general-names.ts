// The names in a certificate that a name constraint applies to: RFC 5280 4.2.1.6 and 4.2.1.10.

import type { X509Certificate } from 'node:crypto';
import { type BaseBlock, BaseStringBlock, IA5String, Primitive } from 'asn1js';
import { children, oidsIn, tagOf } from './der.ts';
import { type DistinguishedName, nameFieldsOf, nameIn } from './distinguished-name.ts';
import { extensionValue } from './extensions.ts';

/** One with only its form cannot be compared, so it fails wherever that form is constrained. */
export interface GeneralName {
  readonly form: string;
  /** Of a string or an IP address, with one character for each byte. */
  readonly text?: string;
  readonly rdns?: DistinguishedName;
}

/** By tag. */
const forms = [
  'otherName',
  'rfc822Name',
  'dNSName',
  'x400Address',
  'directoryName',
  'ediPartyName',
  'uniformResourceIdentifier',
  'iPAddress',
  'registeredID',
];

const commonName = '2.5.4.3';
const emailAddress = '1.2.840.113549.1.9.1';
const smtpUtf8Mailbox = '1.3.6.1.5.5.7.8.9';

function attributesIn(name: BaseBlock | undefined): { type: string | undefined; value: BaseBlock | undefined }[] {
  const pairs = children(name).flatMap(children).map(children);
  return pairs.map(([type, value]) => ({ type: oidsIn(type)[0], value }));
}

export function generalNameIn(block: BaseBlock | undefined): GeneralName {
  const form = forms[(block && tagOf(block)) ?? -1] ?? 'name';
  if (form === 'directoryName') return { form, rdns: nameIn(children(block)[0]) };
  if (form === 'otherName') {
    const [type = ''] = oidsIn(block);
    // RFC 8398 6. Newer versions of OpenSSL match it with a client's e-mail address.
    return { form: type === smtpUtf8Mailbox ? 'rfc822Name' : `otherName ${type}` };
  }
  if (!(block instanceof Primitive)) return { form };
  return { form, text: Buffer.from(block.valueBlock.valueHexView).toString('latin1') };
}

/** The subject unless it is empty, each e-mail address in it, and the alternative names. */
export function namesOf(certificate: X509Certificate): GeneralName[] {
  const { subject } = nameFieldsOf(certificate);
  const attributes = attributesIn(subject);
  const mailboxes = attributes
    .filter(({ type }) => type === emailAddress)
    .map(({ value }) => ({ form: 'rfc822Name', ...(value instanceof IA5String && { text: value.getValue() }) }));
  const alternatives = children(extensionValue('subjectAltName', certificate)).map(generalNameIn);
  return [
    ...(attributes.length > 0 ? [{ form: 'directoryName', rdns: nameIn(subject) }] : []),
    ...mailboxes,
    ...alternatives,
  ];
}

function looksLikeHost(text: string): boolean {
  const labels = text.split('.');
  return labels.length > 1 && labels.every((label) => /^(?!-)[\w-]+(?<!-)$/.test(label));
}

/** As in OpenSSL, a common name that looks like a host is a DNS name too, where the client's certificate has no other. */
export function namesOfClient(certificate: X509Certificate): GeneralName[] {
  const names = namesOf(certificate);
  if (names.some(({ form }) => form === 'dNSName')) return names;
  const hosts = attributesIn(nameFieldsOf(certificate).subject)
    .flatMap(({ type, value }) => (type === commonName && value instanceof BaseStringBlock ? value.getValue() : []))
    // A reader in C would stop at a NUL, and might see a host before it.
    .filter((text) => looksLikeHost(text) || text.includes('\0'));
  return [...names, ...hosts.map((text) => ({ form: 'dNSName', text }))];
}
