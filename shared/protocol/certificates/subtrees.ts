// Whether a name lies within a subtree of its form: RFC 5280 4.2.1.10.

import { isSameName } from './distinguished-name.ts';
import type { GeneralName } from './general-names.ts';
import { foldedNarrowly, foldedWidely } from './name-folding.ts';

/** Where spellings might or might not be one name, the doubt counts against it: they differ in a permitted subtree. */
export type SubtreeKind = 'permitted' | 'excluded';

/** Undefined where either is not written in the one plain way, since another spelling could slip past an exclusion. */
type Comparison = (name: GeneralName, base: GeneralName, kind: SubtreeKind) => boolean | undefined;

/** Without an empty label, and so without a final dot. */
function isHost(text: string): boolean {
  return text.split('.').every((label) => /^[\w-]+$/.test(label));
}

/** A base with a leading dot is every host below it, and any other is one host. */
function isHostWithin(host: string, base: string): boolean | undefined {
  if (!isHost(host) || !isHost(base.replace(/^\./, ''))) return undefined;
  const [ours, theirs] = [host.toLowerCase(), base.toLowerCase()];
  return theirs.startsWith('.') ? ours.endsWith(theirs) : ours === theirs;
}

const directoryName: Comparison = (name, base, kind) => {
  if (!name.rdns || !base.rdns) return undefined;
  const folded = kind === 'excluded' ? foldedWidely : foldedNarrowly;
  const [ours, theirs] = [folded(name.rdns), folded(base.rdns)];
  return theirs.length === 0 || isSameName(ours.slice(-theirs.length), theirs);
};

const dNSName: Comparison = ({ text = '' }, { text: base }) => {
  if (base === undefined) return undefined;
  if (base === '') return true;
  // A wildcard matches no client, so it is one more label.
  const host = text.replace(/^\*\./, '_.');
  return base.startsWith('.') ? isHostWithin(host, base) : isHostWithin(host, base) || isHostWithin(host, `.${base}`);
};

/** RFC 5321 4.1.2, without the quoted form. */
const mailbox = /^([\w!#$%&'*+/=?^`{|}~.-]+)@(.*)$/;

const rfc822Name: Comparison = ({ text = '' }, { text: base = '' }, kind) => {
  const [, user = '', host = ''] = mailbox.exec(text) ?? [];
  const [, baseUser, baseHost = base] = mailbox.exec(base) ?? [];
  const isUser = kind === 'excluded' ? user.toLowerCase() === baseUser?.toLowerCase() : user === baseUser;
  return isHostWithin(host, baseHost) && (baseUser === undefined || isUser);
};

const uniformResourceIdentifier: Comparison = ({ text = '' }, { text: base = '' }) => {
  const [, host = ''] = /^[a-z][a-z\d+.-]*:\/\/([^/?#:]*)(?::\d*)?(?:[/?#]|$)/i.exec(text) ?? [];
  const isAddress = /(^|\.)(\d+|0x[\da-f]*)$/i.test(host);
  return isAddress ? undefined : isHostWithin(host, base);
};

/** RFC 4291 2.5.5.2 */
const ipv4Mapped = `${'\0'.repeat(10)}\xff\xff`;

/** The base is an address and then its mask. */
function isAddressWithin(address: string, base: string): boolean {
  const isEqualAt = (index: number): boolean =>
    ((address.charCodeAt(index) ^ base.charCodeAt(index)) & base.charCodeAt(address.length + index)) === 0;
  return base.length === address.length * 2 && [...address].every((_, index) => isEqualAt(index));
}

const iPAddress: Comparison = ({ text = '' }, { text: base = '' }, kind) => {
  if (![4, 16].includes(text.length) || ![8, 32].includes(base.length)) return undefined;
  const isMapped = kind === 'excluded' && text.startsWith(ipv4Mapped);
  return isAddressWithin(text, base) || (isMapped && isAddressWithin(text.slice(ipv4Mapped.length), base));
};

const comparisons = new Map(
  Object.entries({ directoryName, dNSName, rfc822Name, uniformResourceIdentifier, iPAddress }),
);

/** Undefined where we cannot tell. */
export const isWithin: Comparison = (name, base, kind) => comparisons.get(name.form)?.(name, base, kind);
