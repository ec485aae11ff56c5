// The extensions of a certificate: RFC 5280 4.2.

import type { X509Certificate } from 'node:crypto';
import { BitString, Boolean as Flag, OctetString } from 'asn1js';
import { children, oidsIn, partsOf, soleValueIn } from './der.ts';

export interface Extension {
  readonly oid: string;
  readonly isCritical: boolean;
  /** DER */
  readonly value: Uint8Array;
}

export function extensionsOf(certificate: X509Certificate): Extension[] {
  const [toBeSigned] = partsOf(certificate);
  const contextClass = 3;
  const field = children(toBeSigned).find(
    ({ idBlock }) => idBlock.tagClass === contextClass && idBlock.tagNumber === 3,
  );
  return children(children(field)[0]).map((extension) => {
    const [id, ...rest] = children(extension);
    const value = rest.at(-1);
    return {
      oid: oidsIn(id)[0] ?? '',
      isCritical: rest[0] instanceof Flag && rest[0].getValue(),
      value: value instanceof OctetString ? value.valueBlock.valueHexView : new Uint8Array(),
    };
  });
}

const keyUsageBits = { cRLSign: 0x02 };

/** RFC 5280 4.2.1.3. A certificate without the extension sets no limit. */
export function allowsKeyUsage(certificate: X509Certificate, usage: keyof typeof keyUsageBits): boolean {
  const extension = extensionsOf(certificate).find(({ oid }) => oid === '2.5.29.15');
  const bits = extension && soleValueIn(extension.value);
  return (
    !extension || (bits instanceof BitString && ((bits.valueBlock.valueHexView[0] ?? 0) & keyUsageBits[usage]) > 0)
  );
}
