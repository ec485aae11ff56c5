// Reading and verifying a certificate revocation list: RFC 5280 5 and 6.3.3.

import { constants, verify, type X509Certificate } from 'node:crypto';
import type { BaseBlock } from 'asn1js';
import { clockTolerance } from '../input/jwt.ts';
import { hash } from '../keys/secrets.ts';
import { authoritiesIn, isCurrent } from './chain.ts';
import { oidsIn, soleValueIn } from './der.ts';
import {
  contentsOf,
  type DerValue,
  fewValuesIn,
  fieldsOf,
  integerOf,
  isTime,
  MalformedDer,
  soleValueOf,
  tags,
  timeOf,
  urisIn,
  valuesIn,
} from './der-walk.ts';
import { formatDistinguishedName, isSameName, nameIn, subjectOf } from './distinguished-name.ts';
import { isSamePlace } from './distribution-points.ts';
import { allowsKeyUsage } from './extensions.ts';
import { authorityIdOf, serialDigest } from './identifiers.ts';
import { strongSignatureOf } from './strength.ts';

/** Its message is the rest of a sentence that starts with the list's URL. */
export class RefusedList extends Error {}

/** What a list says of itself. Times are seconds since the epoch. */
export interface ListHeading {
  readonly authority: string;
  /** For people. */
  readonly issuer: string;
  /** Equal for two lists of one CA that cover the same certificates. */
  readonly scope: string;
  /** Absent where it covers both clients' certificates and CAs'. */
  readonly only?: 'clients' | 'authorities';
  /** In decimal. */
  readonly number?: string;
  readonly this_update: number;
  readonly next_update: number;
  /** Of all that is signed. */
  readonly digest: string;
}

export interface VerifiedList {
  readonly heading: ListHeading;
  /** The digest of each revoked serial number. */
  readonly serials: BigUint64Array;
}

/** A list whose entries have yet to be read. That takes longest, and most fetches bring nothing new. */
export interface SignedList {
  readonly heading: ListHeading;
  /** Throws a `RefusedList` for an entry that rules the list out. */
  read(): VerifiedList;
}

/** By the hex of their OIDs, all under 2.5.29. */
const extensionIds = { number: '551d14', delta: '551d1b', scope: '551d1c', certificateIssuer: '551d1d' };
/** Those that change nothing here: the issuer's other names and key id; and an entry's reason, hold and date. */
const ignorable = ['551d12', '551d23', '551d15', '551d17', '551d18'];

/** Every function holds each list in its memory. */
const mostEntries = 1_000_000;

/** For what is decoded whole, or quoted in a log. One list that took minutes would make all the others stale. */
function short(value: DerValue | undefined): DerValue {
  if (!value || value.encoded.length > 2048) throw new MalformedDer();
  return value;
}

function treeOf(value: DerValue | undefined): BaseBlock | undefined {
  return soleValueIn(short(value).encoded);
}

/** RFC 5280 5.2 and 5.3: a list with a critical extension that we do not know must not be used. */
function extensionsIn(list: DerValue | undefined, heeded: readonly string[]): Map<string, Buffer> {
  const found = new Map<string, Buffer>();
  for (const extension of list ? fieldsOf(list) : []) {
    const [id, ...rest] = fieldsOf(extension);
    const name = contentsOf(id, tags.oid).toString('hex');
    if (found.has(name)) throw new MalformedDer();
    found.set(name, contentsOf(rest.at(-1), tags.octetString));
    const isCritical = rest.length > 1 && contentsOf(rest[0], tags.boolean).some(Boolean);
    if (isCritical && !heeded.includes(name) && !ignorable.includes(name)) {
      throw new RefusedList(`has the unknown critical extension ${oidsIn(treeOf(id))}`);
    }
  }
  return found;
}

/** RFC 5280 5.2.5. It travels over plain http, so one part of a CA's list must not pass for another, or for the whole. */
function scopeOf(extension: Buffer | undefined, url: string): Pick<ListHeading, 'scope' | 'only'> {
  if (!extension) return { scope: 'whole' };
  const fields = fieldsOf(short(soleValueOf(extension)));
  const isSet = (tag: number): boolean => fields.some((each) => each.tag === tag && each.contents.some(Boolean));
  if (fields.some(({ tag }) => tag === 0x83)) throw new RefusedList('covers only some reasons for revocation');
  if (isSet(0x84)) throw new RefusedList("is an indirect list; give the URL of the CA's own");
  if (isSet(0x85)) throw new RefusedList('covers only attribute certificates');
  // RFC 5280 6.3.3 (b) (2) (i)
  const point = fields.find(({ tag }) => tag === 0xa0);
  const places = point && urisIn(point);
  if (places?.length === 0) throw new RefusedList('covers only a distribution point that has no URL');
  if (places && !places.some((place) => isSamePlace(place, url))) {
    throw new RefusedList(`covers only the certificates that point to ${places[0]}; give that URL`);
  }
  return { scope: hash(extension), only: isSet(0x81) ? 'clients' : isSet(0x82) ? 'authorities' : undefined };
}

/** RFC 5280 6.3.3 (f) and (g) */
function signerOf(list: DerValue, issuer: DerValue, truststore: readonly string[], now: number): X509Certificate {
  const [signed, algorithm, signature] = fieldsOf(list);
  if (!signed) throw new MalformedDer();
  const name = nameIn(treeOf(issuer));
  if (name.flat().includes('')) throw new MalformedDer();
  const named = authoritiesIn(truststore).filter((each) => isCurrent(each, now) && isSameName(subjectOf(each), name));
  if (named.length === 0) {
    throw new RefusedList(`is issued by ${formatDistinguishedName(name)}, which is no current CA of the truststore`);
  }
  const method = strongSignatureOf(treeOf(algorithm));
  if (!method) throw new RefusedList('has a weak signature; it must be signed with SHA-256 or stronger');
  const bytes = contentsOf(signature, tags.bitString).subarray(1);
  const padding = method.isPss ? constants.RSA_PKCS1_PSS_PADDING : undefined;
  const signers = named.filter(({ publicKey: key }) => {
    try {
      return verify(method.digest, signed.encoded, { key, padding }, bytes);
    } catch {
      // The key is of another kind than the algorithm.
      return false;
    }
  });
  if (signers.length === 0) throw new RefusedList("has a signature that its CA's key does not verify");
  const signer = signers.find((each) => allowsKeyUsage(each, 'cRLSign'));
  if (!signer) throw new RefusedList('is signed by a CA that lacks the key usage cRLSign');
  return signer;
}

function serialsIn(entries: Buffer = Buffer.alloc(0)): BigUint64Array {
  let count = 0;
  for (const _entry of valuesIn(entries)) {
    if (++count > mostEntries) throw new RefusedList(`has more than ${mostEntries} entries`);
  }
  const serials = new BigUint64Array(count);
  let index = 0;
  for (const entry of valuesIn(entries)) {
    const [serial, _date, extensions] = fieldsOf(entry);
    const { certificateIssuer } = extensionIds;
    if (extensions && extensionsIn(extensions, [certificateIssuer]).has(certificateIssuer)) {
      throw new RefusedList("has entries for another CA; give the URL of the CA's own list");
    }
    serials[index++] = serialDigest(integerOf(serial)).readBigUInt64BE();
  }
  return serials;
}

const dateOf = (seconds: number): string => new Date(seconds * 1000).toISOString();

function refusingMalformed<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof MalformedDer ? new RefusedList('is not a revocation list in DER or PEM') : error;
  }
}

function signedList(der: Buffer, url: string, truststore: readonly string[], now: number): SignedList {
  const list = soleValueOf(der);
  const [signed, algorithm] = fieldsOf(list);
  const all = fieldsOf(signed);
  const [signedAlgorithm, issuer, thisUpdate, ...rest] = all[0]?.tag === tags.integer ? all.slice(1) : all;
  const this_update = timeOf(thisUpdate);
  if (!signed || !issuer) throw new MalformedDer();
  // RFC 5280 5.1.1.2
  if (!contentsOf(algorithm, tags.sequence).equals(contentsOf(signedAlgorithm, tags.sequence))) {
    throw new RefusedList('names two different algorithms for its signature');
  }
  const signer = signerOf(list, issuer, truststore, now);

  if (this_update > now + clockTolerance) throw new RefusedList(`is dated ${dateOf(this_update)}, which lies ahead`);
  if (!isTime(rest[0])) throw new RefusedList('has no nextUpdate, so nobody could tell when it is stale');
  const next_update = timeOf(rest[0]);
  if (next_update <= now) throw new RefusedList(`is stale: the next was due at ${dateOf(next_update)}`);

  const wrapped = rest.find(({ tag }) => tag === 0xa0);
  const extensions = extensionsIn(wrapped && fewValuesIn(wrapped.contents)[0], Object.values(extensionIds));
  if (extensions.has(extensionIds.delta)) throw new RefusedList('is a delta list; give the URL of the complete one');
  const number = extensions.get(extensionIds.number);
  const heading = {
    authority: authorityIdOf(signer),
    issuer: formatDistinguishedName(subjectOf(signer)),
    ...scopeOf(extensions.get(extensionIds.scope), url),
    number: number && String(integerOf(short(soleValueOf(number)))),
    this_update,
    next_update,
    digest: hash(signed.encoded),
  };
  const entries = rest.find(({ tag }) => tag === tags.sequence)?.contents;
  return { heading, read: () => ({ heading, serials: refusingMalformed(() => serialsIn(entries)) }) };
}

function derOf(bytes: Buffer): Buffer {
  const begin = '-----BEGIN X509 CRL-----';
  const start = bytes[0] === tags.sequence ? -1 : bytes.indexOf(begin);
  if (start < 0) return bytes;
  return Buffer.from(bytes.toString('latin1', start + begin.length, bytes.indexOf('-----END', start)), 'base64');
}

/** Reads the DER or PEM that `url` served. Throws a `RefusedList` unless it is a current list of one of these CAs. */
export function verifyList(bytes: Buffer, url: string, truststore: readonly string[], now: number): SignedList {
  return refusingMalformed(() => signedList(derOf(bytes), url, truststore, now));
}
