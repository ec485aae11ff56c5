// Chains of certificates, written byte by byte so that they can be wrong in ways that no library would allow.

import { createHash, generateKeyPairSync, sign, X509Certificate } from 'node:crypto';
import ipaddr from 'ipaddr.js';

/** X.690 8.1, written out so that it does not rest on the library that the server uses. */
export function der(tag, ...contents) {
  const body = Buffer.concat(contents.map((each) => Buffer.from(each)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(...[tag].flat(), ...size), body]);
}

export const sequence = (...members) => der(0x30, ...members);
export const integer = (value, tag = 0x02) => der(tag, [value]);

export function oid(dotted) {
  const [first, second, ...rest] = dotted.split('.').map(Number);
  const leading = (arc) => (arc > 0 ? [...leading(arc >> 7), 0x80 | (arc & 0x7f)] : []);
  return der(
    0x06,
    [first * 40 + second, ...rest].flatMap((arc) => [...leading(arc >> 7), arc & 0x7f]),
  );
}

export const utf8 = (text) => der(0x0c, text);
export const numeric = (text) => der(0x12, text);
export const printable = (text) => der(0x13, text);
export const teletex = (text) => der(0x14, Buffer.from(text, 'latin1'));
export const ia5 = (text) => der(0x16, text);
export const bmp = (text) => der(0x1e, Buffer.from(text, 'utf16le').swap16());

const attributeIds = { CN: '2.5.4.3', C: '2.5.4.6', O: '2.5.4.10', OU: '2.5.4.11', E: '1.2.840.113549.1.9.1' };

/** Each RDN is an object, in the certificate's own order. A value is text, or else already encoded. */
export function name(...rdns) {
  const attribute = ([type, value]) =>
    sequence(oid(attributeIds[type] ?? type), typeof value === 'string' ? (type === 'E' ? ia5 : utf8)(value) : value);
  return sequence(...rdns.map((rdn) => der(0x31, ...Object.entries(rdn).map(attribute))));
}

export const otherName = (type, value) => der(0xa0, oid(type), der(0xa0, value));
export const email = (text) => der(0x81, text);
export const dns = (text) => der(0x82, text);
export const directory = (...rdns) => der(0xa4, name(...rdns));
export const uri = (text) => der(0x86, text);
/** An address, and in a constraint its mask. */
export const ip = (...addresses) => der(0x87, ...addresses.map((each) => ipaddr.parse(each).toByteArray()));
export const registeredId = (dotted) => der(0x88, oid(dotted).subarray(2));

export const extension = (id, value, isCritical = false) => ({ id, value, isCritical });
export const critical = (each) => ({ ...each, isCritical: true });

const optional = (value, tag) => (value === undefined ? [] : [integer(value, tag)]);

function bits(all, chosen) {
  const byte = chosen.reduce((sum, each) => sum | (0x80 >> all.indexOf(each)), 0);
  return der(0x03, [31 - Math.clz32(byte & -byte), byte]);
}

export const keyUsages = [
  'digitalSignature',
  'nonRepudiation',
  'keyEncipherment',
  'dataEncipherment',
  'keyAgreement',
  'keyCertSign',
  'cRLSign',
];
export const netscapeTypes = ['client', 'server', 'email', 'objsign', 'reserved', 'sslCA'];
export const purposes = {
  serverAuth: '1.3.6.1.5.5.7.3.1',
  clientAuth: '1.3.6.1.5.5.7.3.2',
  emailProtection: '1.3.6.1.5.5.7.3.4',
  any: '2.5.29.37.0',
};
export const anyPolicy = '2.5.29.32.0';

export const authority = (pathLength) =>
  extension('2.5.29.19', sequence(der(0x01, [0xff]), ...optional(pathLength)), true);
export const notAuthority = extension('2.5.29.19', sequence(), true);
export const keyUsage = (...usages) => extension('2.5.29.15', bits(keyUsages, usages), true);
export const extendedUsage = (...names) =>
  extension('2.5.29.37', sequence(...names.map((each) => oid(purposes[each]))));
export const netscapeType = (...types) => extension('2.16.840.1.113730.1.1', bits(netscapeTypes, types));
export const altNames = (...names) => extension('2.5.29.17', sequence(...names));
export const policies = (...ids) => extension('2.5.29.32', sequence(...ids.map((id) => sequence(oid(id)))));
export const policyMapping = (from, to) => extension('2.5.29.33', sequence(sequence(oid(from), oid(to))), true);
export const policyConstraints = ({ explicit, mapping }) =>
  extension('2.5.29.36', sequence(...optional(explicit, 0x80), ...optional(mapping, 0x81)), true);
export const inhibitAnyPolicy = (skip) => extension('2.5.29.54', integer(skip), true);

/** A subtree is a name, or a list of a name and its distances. */
export function nameConstraints(permitted, excluded = []) {
  const list = (tag, bases) => (bases.length > 0 ? [der(tag, ...bases.map((each) => sequence(...[each].flat())))] : []);
  return extension('2.5.29.30', sequence(...list(0xa0, permitted), ...list(0xa1, excluded)), true);
}

export const permit = (...bases) => nameConstraints(bases);
export const exclude = (...bases) => nameConstraints([], bases);

/** In place of an extension, leaves out the usual one of its kind. */
export const without = ({ id }) => ({ id });

const usual = {
  client: [notAuthority, keyUsage('digitalSignature'), extendedUsage('clientAuth')],
  authority: [authority(), keyUsage('keyCertSign', 'cRLSign')],
};

export const newKeys = (namedCurve = 'P-256') => generateKeyPairSync('ec', { namedCurve });

/** One for each height in a chain. */
const sharedKeys = Array.from({ length: 6 }, () => newKeys());

const algorithms = {
  'ec sha1': [oid('1.2.840.10045.4.1')],
  'ec sha256': [oid('1.2.840.10045.4.3.2')],
  'ec sha512': [oid('1.2.840.10045.4.3.4')],
  'rsa sha256': [oid('1.2.840.113549.1.1.11'), der(0x05)],
  'rsa sha512': [oid('1.2.840.113549.1.1.13'), der(0x05)],
};

const publicKeyOf = ({ keys }) => keys.publicKey.export({ type: 'spki', format: 'der' });
const keyIdOf = (holder) => createHash('sha1').update(holder.label).update(publicKeyOf(holder)).digest();
const inDays = (days) =>
  der(0x17, `${new Date(Date.now() + days * 86_400_000).toISOString().replace(/\D/g, '').slice(2, 14)}Z`);

function issue(holder, issuer) {
  const { extensions = [], hash = 'sha256', days = 1, extensionsTag = 0xa3 } = holder;
  const defaults = [
    ...usual[holder.role],
    extension('2.5.29.14', der(0x04, keyIdOf(holder))),
    extension('2.5.29.35', sequence(der(0x80, keyIdOf(issuer)))),
  ];
  const encoded = [...defaults.filter(({ id }) => !extensions.some((each) => each.id === id)), ...extensions]
    .filter(({ value }) => value)
    .map(({ id, value, isCritical }) => sequence(oid(id), isCritical ? der(0x01, [0xff]) : [], der(0x04, value)));
  const algorithm = sequence(...algorithms[`${issuer.keys.privateKey.asymmetricKeyType} ${hash}`]);
  const signed = sequence(
    der(0xa0, integer(2)),
    integer(1),
    algorithm,
    issuer.subject,
    sequence(inDays(-2), inDays(days)),
    holder.subject,
    publicKeyOf(holder),
    der(extensionsTag, sequence(...encoded)),
  );
  const signature = der(0x03, [0], sign(hash, signed, issuer.keys.privateKey));
  return new X509Certificate(sequence(signed, algorithm, signature)).toString();
}

/**
 * Takes the client's certificate and then each CA up to the root, and gives them as PEM. Each is a list of extensions,
 * or an object that has one. The label keeps the CAs of different chains apart in one truststore.
 */
export function issueChain(descriptions, label = '') {
  const given = descriptions.map((each) => (Array.isArray(each) ? { extensions: each } : each));
  function subjectAt(height) {
    if (given[height].isSelfIssued) return subjectAt(height + 1);
    return given[height].subject ?? name({ O: 'Acme' }, { CN: height === 0 ? 'Pay' : `CA ${height} ${label}` });
  }
  const holders = given.map((each, height) => ({
    role: height === 0 ? 'client' : 'authority',
    label,
    keys: sharedKeys[height],
    ...each,
    subject: subjectAt(height),
  }));
  return holders.map((holder, height) => issue(holder, holders[height + 1] ?? holder));
}
