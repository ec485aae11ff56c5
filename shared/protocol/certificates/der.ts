import type { X509Certificate } from 'node:crypto';
import { type BaseBlock, Constructed, fromBER, ObjectIdentifier } from 'asn1js';

export function children(block: BaseBlock | undefined): BaseBlock[] {
  return block instanceof Constructed ? block.valueBlock.value : [];
}

/** The one value that the bytes encode, if they do. The library throws on some values, such as a malformed time. */
export function soleValueIn(der: Uint8Array): BaseBlock | undefined {
  try {
    const { offset, result } = fromBER(Uint8Array.from(der));
    return offset === der.length ? result : undefined;
  } catch {
    return undefined;
  }
}

/** The members of an encoded sequence. Anything that cannot be read has none. */
export function membersOf(der: Uint8Array): BaseBlock[] {
  try {
    return children(fromBER(Uint8Array.from(der)).result);
  } catch {
    return [];
  }
}

/** RFC 5280 4.1: the part that is signed, the signature's algorithm, and the signature. */
export function partsOf(certificate: X509Certificate): BaseBlock[] {
  return membersOf(certificate.raw);
}

/** Every OID inside a value, in order. */
export function oidsIn(block: BaseBlock | undefined): string[] {
  return block instanceof ObjectIdentifier ? [block.getValue()] : children(block).flatMap(oidsIn);
}
