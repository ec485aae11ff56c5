// Reading DER without building a tree, which for a long revocation list would take a gigabyte.

export interface DerValue {
  readonly tag: number;
  readonly contents: Buffer;
  /** With its tag and length. */
  readonly encoded: Buffer;
}

export class MalformedDer extends Error {}

export const tags = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  oid: 0x06,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  /** In a GeneralName. */
  uri: 0x86,
} as const;

const constructed = 0x20;

/** It cuts its bytes out only when asked, since that takes longer than the walk. */
class Span implements DerValue {
  readonly tag: number;
  readonly #bytes: Buffer;
  readonly #start: number;
  readonly #offset: number;
  readonly #end: number;

  constructor(bytes: Buffer, start: number, offset: number, end: number) {
    this.tag = bytes.readUInt8(start);
    this.#bytes = bytes;
    this.#start = start;
    this.#offset = offset;
    this.#end = end;
  }

  get contents(): Buffer {
    return this.#bytes.subarray(this.#offset, this.#end);
  }

  get encoded(): Buffer {
    return this.#bytes.subarray(this.#start, this.#end);
  }
}

/** X.690 8.1: the values that stand one after another in the bytes. */
export function* valuesIn(bytes: Buffer): Generator<DerValue> {
  for (let start = 0; start < bytes.length; ) {
    const [tag = 0, first = 0x80] = [bytes[start], bytes[start + 1]];
    const lengthBytes = first > 0x80 ? first - 0x80 : 0;
    const offset = start + 2 + lengthBytes;
    if ((tag & 0x1f) === 0x1f || first === 0x80 || lengthBytes > 4 || offset > bytes.length) throw new MalformedDer();
    const end = offset + (lengthBytes > 0 ? bytes.readUIntBE(start + 2, lengthBytes) : first);
    if (end > bytes.length) throw new MalformedDer();
    yield new Span(bytes, start, offset, end);
    start = end;
  }
}

export function contentsOf(value: DerValue | undefined, tag: number): Buffer {
  if (value?.tag !== tag) throw new MalformedDer();
  return value.contents;
}

/** The values of something that has only a few. The bound keeps unsigned bytes from filling the memory. */
export function fewValuesIn(bytes: Buffer): DerValue[] {
  const values: DerValue[] = [];
  for (const value of valuesIn(bytes)) if (values.push(value) > 100) throw new MalformedDer();
  return values;
}

export function soleValueOf(bytes: Buffer): DerValue {
  const [value, ...others] = fewValuesIn(bytes);
  if (!value || others.length > 0) throw new MalformedDer();
  return value;
}

export function fieldsOf(value: DerValue | undefined): DerValue[] {
  return fewValuesIn(contentsOf(value, tags.sequence));
}

export function integerOf(value: DerValue | undefined): bigint {
  const bytes = contentsOf(value, tags.integer);
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

export function isTime(value: DerValue | undefined): value is DerValue {
  return value?.tag === tags.utcTime || value?.tag === tags.generalizedTime;
}

/** RFC 5280 4.1.2.5, in seconds since the epoch. */
export function timeOf(value: DerValue | undefined): number {
  if (!isTime(value)) throw new MalformedDer();
  const text = value.contents.toString('latin1');
  const whole = value.tag === tags.utcTime ? (text < '50' ? '20' : '19') + text : text;
  const parts = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/;
  const time = parts.test(whole) ? Date.parse(whole.replace(parts, '$1-$2-$3T$4:$5:$6Z')) : Number.NaN;
  if (Number.isNaN(time)) throw new MalformedDer();
  return time / 1000;
}

/** Each URI among the general names, however deep they lie. */
export function urisIn({ tag, contents }: DerValue, depth = 0): string[] {
  if (tag === tags.uri) return [contents.toString('latin1')];
  return tag & constructed && depth < 5 ? fewValuesIn(contents).flatMap((each) => urisIn(each, depth + 1)) : [];
}
