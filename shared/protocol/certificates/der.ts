import type { X509Certificate } from 'node:crypto';
import { type BaseBlock, Constructed, fromBER, Integer, ObjectIdentifier, Primitive } from 'asn1js';

/** Left to itself, the library guesses at values inside strings, and counts them towards its limit of 10,000. */
function decode(der: Uint8Array): ReturnType<typeof fromBER> {
  return fromBER(Uint8Array.from(der), { parseEmbedded: false });
}

export function children(block: BaseBlock | undefined): BaseBlock[] {
  return block instanceof Constructed ? block.valueBlock.value : [];
}

/** The one value that the bytes encode, if they do. The library throws on some values, such as a malformed time. */
export function soleValueIn(der: Uint8Array): BaseBlock | undefined {
  try {
    const { offset, result } = decode(der);
    return offset === der.length ? result : undefined;
  } catch {
    return undefined;
  }
}

function isPlain(block: BaseBlock): boolean {
  const { idBlock, lenBlock } = block;
  if (idBlock.blockLength > 1 || lenBlock.isIndefiniteForm) return false;
  if (!(block instanceof Constructed)) return !idBlock.isConstructed;
  const members = children(block);
  const size = members.reduce(
    (sum, each) => sum + each.idBlock.blockLength + each.lenBlock.blockLength + each.lenBlock.length,
    0,
  );
  return size === lenBlock.length && members.every(isPlain);
}

/**
 * The same, without what two parsers may read differently: a long tag, an indefinite length, a string in pieces, or a
 * member that overruns its parent. Full DER would refuse real certificates, over such things as their character sets.
 */
export function plainValueIn(der: Uint8Array): BaseBlock | undefined {
  const value = soleValueIn(der);
  return value && isPlain(value) ? value : undefined;
}

/** The members of an encoded sequence. Anything that cannot be read has none. */
export function membersOf(der: Uint8Array): BaseBlock[] {
  try {
    return children(decode(der).result);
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

/** The number in brackets, of a value that has a context-specific tag. */
export function tagOf({ idBlock }: BaseBlock): number | undefined {
  const contextClass = 3;
  return idBlock.tagClass === contextClass ? idBlock.tagNumber : undefined;
}

export function memberTagged(tag: number, block: BaseBlock | undefined): BaseBlock | undefined {
  return children(block).find((member) => tagOf(member) === tag);
}

/** An integer that sets a limit, under its own tag or an implicit one. What is no count is the tightest limit, 0. */
export function limitIn(block: BaseBlock | undefined): number {
  if (!block) return Number.POSITIVE_INFINITY;
  const bytes = block instanceof Integer || block instanceof Primitive ? [...block.valueBlock.valueHexView] : [];
  return (bytes[0] ?? 0) >= 0x80 ? 0 : bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}
