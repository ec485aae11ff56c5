// The extensions of a certificate: RFC 5280 4.2.

import type { X509Certificate } from 'node:crypto';
import { type BaseBlock, BitString, Boolean as Flag, OctetString } from 'asn1js';
import { children, memberTagged, oidsIn, partsOf, plainValueIn } from './der.ts';
import { memoised } from './memoised.ts';

export interface Extension {
  readonly oid: string;
  readonly isCritical: boolean;
  /** DER */
  readonly value: Uint8Array;
}

export const extensionsOf = memoised((certificate: X509Certificate): readonly Extension[] => {
  const [toBeSigned] = partsOf(certificate);
  return children(children(memberTagged(3, toBeSigned))[0]).map((extension) => {
    const [id, ...rest] = children(extension);
    const value = rest.at(-1);
    return {
      oid: oidsIn(id)[0] ?? '',
      isCritical: rest[0] instanceof Flag && rest[0].getValue(),
      value: value instanceof OctetString ? value.valueBlock.valueHexView : new Uint8Array(),
    };
  });
});

/** Those that the path's rules act on. */
export const extensionIds = {
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  certificatePolicies: '2.5.29.32',
  policyMappings: '2.5.29.33',
  policyConstraints: '2.5.29.36',
  extKeyUsage: '2.5.29.37',
  inhibitAnyPolicy: '2.5.29.54',
  netscapeCertType: '2.16.840.1.113730.1.1',
} as const;

export type ExtensionName = keyof typeof extensionIds;

export function extensionNamed(name: ExtensionName, certificate: X509Certificate): Extension | undefined {
  return extensionsOf(certificate).find(({ oid }) => oid === extensionIds[name]);
}

/** Undefined also where it cannot be read, so `malformationOf` must have passed the certificate. */
export function extensionValue(name: ExtensionName, certificate: X509Certificate): BaseBlock | undefined {
  const extension = extensionNamed(name, certificate);
  return extension && plainValueIn(extension.value);
}

/** A certificate without the extension sets no limit. */
function allowsBit(name: ExtensionName, certificate: X509Certificate, position: number): boolean {
  if (!extensionNamed(name, certificate)) return true;
  const bits = extensionValue(name, certificate);
  if (!(bits instanceof BitString)) return false;
  const { valueHexView: bytes, unusedBits } = bits.valueBlock;
  return position < bytes.length * 8 - unusedBits && ((bytes[0] ?? 0) & (0x80 >> position)) > 0;
}

const keyUsages = { digitalSignature: 0, keyAgreement: 4, cRLSign: 6 };

/** RFC 5280 4.2.1.3 */
export function allowsKeyUsage(certificate: X509Certificate, usage: keyof typeof keyUsages): boolean {
  return allowsBit('keyUsage', certificate, keyUsages[usage]);
}

/** RFC 5280 4.2.1.12. As in OpenSSL, anyExtendedKeyUsage is not enough. */
export function allowsClientAuth(certificate: X509Certificate): boolean {
  if (!extensionNamed('extKeyUsage', certificate)) return true;
  return oidsIn(extensionValue('extKeyUsage', certificate)).includes('1.3.6.1.5.5.7.3.2');
}

/** The forerunner of the extended key usage, which OpenSSL still heeds. */
export function allowsNetscapeClient(certificate: X509Certificate): boolean {
  return allowsBit('netscapeCertType', certificate, 0);
}
