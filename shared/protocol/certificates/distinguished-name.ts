import type { X509Certificate } from 'node:crypto';
import { type BaseBlock, BaseStringBlock, ObjectIdentifier, Primitive } from 'asn1js';
import { children, partsOf, soleValueIn } from './der.ts';

/** The RDNs in the order of RFC 4514, each as its sorted `oid=value` pairs. */
export type DistinguishedName = readonly (readonly string[])[];

const attributeTypes: Readonly<Record<string, readonly string[]>> = {
  '2.5.4.3': ['CN', 'commonName'],
  '2.5.4.4': ['SN', 'surname'],
  '2.5.4.5': ['serialNumber'],
  '2.5.4.6': ['C', 'countryName'],
  '2.5.4.7': ['L', 'localityName'],
  '2.5.4.8': ['ST', 'S', 'stateOrProvinceName'],
  '2.5.4.9': ['STREET', 'streetAddress'],
  '2.5.4.10': ['O', 'organizationName'],
  '2.5.4.11': ['OU', 'organizationalUnitName'],
  '2.5.4.12': ['title'],
  '2.5.4.13': ['description'],
  '2.5.4.15': ['businessCategory'],
  '2.5.4.17': ['postalCode'],
  '2.5.4.42': ['GN', 'givenName'],
  '2.5.4.46': ['dnQualifier'],
  '2.5.4.97': ['organizationIdentifier'],
  '0.9.2342.19200300.100.1.1': ['UID', 'userId'],
  '0.9.2342.19200300.100.1.25': ['DC', 'domainComponent'],
  '1.2.840.113549.1.9.1': ['emailAddress', 'E'],
  '1.3.6.1.4.1.311.60.2.1.1': ['jurisdictionL', 'jurisdictionLocalityName'],
  '1.3.6.1.4.1.311.60.2.1.2': ['jurisdictionST', 'jurisdictionStateOrProvinceName'],
  '1.3.6.1.4.1.311.60.2.1.3': ['jurisdictionC', 'jurisdictionCountryName'],
};

const oidsByName = new Map(
  Object.entries(attributeTypes).flatMap(([oid, names]) => names.map((name) => [name.toLowerCase(), oid] as const)),
);

/**
 * A value of OpenSSL's old form, as RFC 4514 2.4 writes it. A description can hold neither a backslash nor more than
 * ASCII, so a value that needs either is in hex.
 */
function pastableValue(printed: string): string {
  if (!/[^ -~]|[,+"\\<>;]|^#/.test(printed)) return printed;
  const bytes = printed
    .split(/\\x([0-9a-f]{2})/i)
    .map((part, index) => Buffer.from(part, index % 2 === 1 ? 'hex' : 'utf8'));
  const utf8String = { tagClass: 1, tagNumber: 12 };
  const value = new Primitive({ idBlock: utf8String, valueHex: Buffer.concat(bytes) });
  return `#${Buffer.from(value.toBER()).toString('hex')}`;
}

/** RFC 4514 3, allowing spaces around separators. Throws a `SyntaxError` that says what to change. */
export function parseDistinguishedName(text: string): DistinguishedName {
  if (text.startsWith('/')) {
    const rdns = text.slice(1).split(/\/(?=[\w.]+=)/);
    const rewritten = rdns.map((rdn) => rdn.replace(/(?<==).*/s, pastableValue)).reverse();
    throw new SyntaxError(`is in OpenSSL's old form; write it as RFC 4514 does: ${rewritten.join(',')}`);
  }
  const pair = / *([\w.-]+) *=((?:\\.|[^\\,+"])*)([,+]|$)/suy;
  const rdns: string[][] = [];
  let rdn: string[] = [];
  for (;;) {
    const position = pair.lastIndex;
    const [, type, value = '', separator] = pair.exec(text) ?? [];
    if (type === undefined) {
      throw new SyntaxError(
        `is not an RFC 4514 name from character ${position + 1}; in a value, put a backslash before each comma, plus sign, double quote or backslash`,
      );
    }
    rdn.push(`${oidOf(type)}=${parseValue(value)}`);
    if (separator === '+') continue;
    rdns.push(rdn.sort());
    rdn = [];
    if (separator === '') return rdns;
  }
}

/** RFC 4514 2, as `parseDistinguishedName` reads it back. */
export function formatDistinguishedName(name: DistinguishedName): string {
  return name.map((rdn) => rdn.map(formatPair).join('+')).join(',');
}

function formatPair(pair: string): string {
  const [, oid = '', value = ''] = /^([^=]*)=(.*)$/s.exec(pair) ?? [];
  const type = attributeTypes[oid]?.[0] ?? oid;
  if (value.startsWith('#')) return `${type}=${value}`;
  const escaped = (JSON.parse(value) as string).replace(/[,+"\\<>;]|^[ #]| $/g, '\\$&');
  return `${type}=${escaped.replaceAll('\0', '\\00')}`;
}

/** What `parseDistinguishedName` finds wrong with the text, if anything. */
export function nameProblem(text: string): string | undefined {
  try {
    parseDistinguishedName(text);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

export function attributeProblem(type: string): string | undefined {
  return /^[\w.-]+$/.test(type) ? nameProblem(`${type}=`) : 'must be one attribute, such as CN or 2.5.4.97';
}

function oidOf(type: string): string {
  const oid = /^(?:oid\.)?(\d+(?:\.\d+)+)$/i.exec(type)?.[1] ?? oidsByName.get(type.toLowerCase());
  if (!oid) throw new SyntaxError(`has the unknown attribute '${type}'; write its OID, such as 2.5.4.97`);
  return oid;
}

function parseValue(padded: string): string {
  const units: string[] = padded.match(/\\[0-9a-fA-F]{2}|\\.|./gsu) ?? [];
  while (units[0] === ' ') units.shift();
  while (units.at(-1) === ' ') units.pop();
  if (units[0] === '#') return parseHexValue(units.slice(1).join(''));

  const bytes = units.map((unit) =>
    /^\\[0-9a-f]{2}$/i.test(unit) ? Buffer.from(unit.slice(1), 'hex') : Buffer.from(unit.replace(/^\\/, '')),
  );
  try {
    return JSON.stringify(new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(Buffer.concat(bytes)));
  } catch {
    throw new SyntaxError('has escaped bytes that are not UTF-8');
  }
}

function parseHexValue(hex: string): string {
  const der = Buffer.from(hex, 'hex');
  const value = der.length * 2 === hex.length ? soleValueIn(der) : undefined;
  if (!value) throw new SyntaxError(`has '#${hex}', which is not one DER value in hex`);
  return decodedValue(value);
}

/** Text is quoted and anything else is hex, so that neither can pose as the other. */
function decodedValue(value: BaseBlock): string {
  if (value instanceof BaseStringBlock) return JSON.stringify(value.getValue());
  return `#${Buffer.from(value.valueBeforeDecodeView).toString('hex')}`;
}

/** RFC 5280 4.1 */
export function nameFieldsOf(certificate: X509Certificate): Record<'issuer' | 'subject', BaseBlock | undefined> {
  const [toBeSigned] = partsOf(certificate);
  const universalClass = 1;
  const [_serial, _algorithm, issuer, _validity, subject] = children(toBeSigned).filter(
    (field) => field.idBlock.tagClass === universalClass,
  );
  return { issuer, subject };
}

export function nameIn(block: BaseBlock | undefined): DistinguishedName {
  const rdns = children(block).map((rdn) =>
    children(rdn).map((attribute) => {
      const [type, value] = children(attribute);
      return type instanceof ObjectIdentifier && value ? `${type.getValue()}=${decodedValue(value)}` : '';
    }),
  );
  return rdns.map((rdn) => rdn.sort()).reverse();
}

/** An unreadable subject comes back empty, which matches no registered name. */
export function subjectOf(certificate: X509Certificate): DistinguishedName {
  return nameIn(nameFieldsOf(certificate).subject);
}

/** The name with each value that is text rewritten, and without any empty RDN. */
export function withTexts(name: DistinguishedName, rewrite: (text: string) => string): DistinguishedName {
  const rewritten = (pair: string): string =>
    pair.replace(/".*/s, (quoted) => JSON.stringify(rewrite(JSON.parse(quoted) as string)));
  return name.filter((rdn) => rdn.length > 0).map((rdn) => rdn.map(rewritten).sort());
}

export function isSameName(a: DistinguishedName, b: DistinguishedName): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** Whether the name has the attribute once, with this value. */
export function hasAttribute(name: DistinguishedName, type: string, value: string): boolean {
  const prefix = `${oidOf(type)}=`;
  const [only, ...others] = name.flat().filter((pair) => pair.startsWith(prefix));
  return others.length === 0 && only === prefix + JSON.stringify(value);
}

/** The attribute's values that are text. */
export function attributeValues(name: DistinguishedName, type: string): string[] {
  const prefix = `${oidOf(type)}=`;
  return name.flat().flatMap((pair) => (pair.startsWith(`${prefix}"`) ? JSON.parse(pair.slice(prefix.length)) : []));
}
