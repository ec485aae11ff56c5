// Whether a key or a certificate is stopped for the whole tenant: blocked by the bank, or revoked by its CA.

import type { X509Certificate } from 'node:crypto';
import type { JWK } from 'jose';
import type { RevocationPolicy } from '../../tenant/tenant.ts';
import { expiryOf, hasCurrentAuthorities, issuingPaths, type Path } from '../certificates/chain.ts';
import { pointsTo } from '../certificates/distribution-points.ts';
import { type Issuance, issuancesOn, keyIdIn } from '../certificates/identifiers.ts';
import { certificateOfKey } from '../certificates/thumbprint.ts';
import { keyIdOfJwk } from '../keys/key-id.ts';
import type { Server } from '../state/server.ts';
import type { Credentials, LoadedList, Stops, StoredList } from '../state/stop-records.ts';

export function isStale({ next_update }: StoredList, { grace }: RevocationPolicy, now: number): boolean {
  return now >= next_update + grace;
}

function isRevoked({ lists }: Stops, { authority, serial }: Issuance): boolean {
  return lists.some((list) => list.authority === authority && list.has(serial));
}

export function isAnyStopped({ stops }: Server, { keys, certificates }: Credentials): boolean {
  const known = stops.known();
  return keys.some((id) => known.blockedKeys.has(id)) || certificates.some((each) => isRevoked(known, each));
}

/** RFC 5280 3.3: a CA takes a certificate off its list once it has expired, so it may have been revoked. */
export function mayHaveLeftList({ stops, now }: Server, { certificates }: Credentials, expiresAt: number): boolean {
  return expiresAt < now() && stops.known().lists.some(({ authority }) => authority === certificates[0]?.authority);
}

function listsOf({ lists }: Stops, authority: string, kind: 'clients' | 'authorities'): LoadedList[] {
  return lists.filter((list) => list.authority === authority && (list.only ?? kind) === kind);
}

/** What `isInDoubt` can tell of one certificate that is not at hand. */
export function awaitsList({ tenant: { revocation }, stops, now }: Server, { certificates }: Credentials): boolean {
  if (revocation?.whenStale !== 'refuse') return false;
  return certificates.some(({ authority }) => {
    const kind = authority === certificates[0]?.authority ? 'clients' : 'authorities';
    return listsOf(stops.known(), authority, kind).some((list) => isStale(list, revocation, now()));
  });
}

/** Without a current list, nobody can tell whether a certificate on the path has been revoked. */
function isInDoubt({ tenant: { revocation }, stops, now }: Server, path: Path): boolean {
  if (revocation?.whenStale !== 'refuse') return false;
  return issuancesOn(path).some(({ authority }, index) => {
    const covering = listsOf(stops.known(), authority, index === 0 ? 'clients' : 'authorities');
    if (covering.some((list) => isStale(list, revocation, now()))) return true;
    // Only the certificate can say which list belongs at a URL. Anyone on the way could have served another one first.
    const pointedTo = revocation.crls.filter((url) => pointsTo(path[index] as X509Certificate, url));
    return pointedTo.length > 0 && !covering.some(({ url }) => pointedTo.includes(url));
  });
}

/** The rest of a sentence about the path's first certificate, if anything on the path is stopped. */
export function stopOn(server: Server, path: Path): string | undefined {
  const known = server.stops.known();
  const blocked = path.findIndex((each) => known.blockedKeys.has(keyIdIn(each)));
  if (blocked === 0) return 'has a key that is blocked; use a new key';
  if (blocked > 0) return 'comes from a CA that is blocked';
  if (!server.tenant.revocation) return undefined;
  const revoked = issuancesOn(path).findIndex((each) => isRevoked(known, each));
  if (revoked === 0) return 'has been revoked by its CA';
  if (revoked > 0) return 'comes from a CA that has been revoked';
  return isInDoubt(server, path)
    ? 'cannot be checked, since this server has no current revocation list of its CA'
    : undefined;
}

/** Whether this tenant has anything that could stop a certificate. */
export function hasStops({ tenant, stops }: Server): boolean {
  return tenant.revocation !== undefined || stops.known().blockedKeys.size > 0;
}

/** Its CAs are looked for only where they vouch for it or could be stopped, so that other tenants read no truststore. */
function pathsOf(server: Server, certificate: X509Certificate, isVouchedFor = false): readonly [Path, ...Path[]] {
  const { tenant, now } = server;
  const all = isVouchedFor || hasStops(server) ? issuingPaths(certificate, tenant.truststore) : [];
  // No list names a CA's expired certificate, so that must not stand in for its revoked one.
  const current = all.filter((path) => hasCurrentAuthorities(path, now()));
  const [first = [certificate], ...others] = current.length > 0 ? current : all;
  return [first, ...others];
}

/** For any certificate, trusted or not. A CA that was revoked and certified anew has a second path, which counts. */
export function stopOf(server: Server, certificate: X509Certificate): string | undefined {
  const reasons = pathsOf(server, certificate).map((path) => stopOn(server, path));
  return reasons.every(Boolean) ? reasons[0] : undefined;
}

/** A signing key's own certificate matters only to a revocation list. */
function certificateOf({ tenant }: Server, key: JWK): X509Certificate | undefined {
  return tenant.revocation && certificateOfKey(key);
}

export function isKeyStopped(server: Server, key: JWK): boolean {
  const { blockedKeys } = server.stops.known();
  if (blockedKeys.size > 0 && blockedKeys.has(keyIdOfJwk(key))) return true;
  const certificate = certificateOf(server, key);
  if (!certificate) return false;
  if (stopOf(server, certificate)) return true;
  return mayHaveLeftList(server, credentialsOf(server, { certificate }), expiryOf(certificate));
}

interface Used {
  readonly certificate?: X509Certificate;
  /** Whether the client has authenticated, or been admitted, by the word of the certificate's CA. */
  readonly isVouchedFor?: boolean;
  /** Of its assertion, or of its request object. */
  readonly signer?: JWK;
  readonly proofKeyId?: string;
  /** What else the client's standing rests on. */
  readonly more?: Credentials;
}

/** What a token records of the request that obtained it. */
export function credentialsOf(
  server: Server,
  { certificate, isVouchedFor, signer, proofKeyId, more }: Used,
): Credentials {
  const paths = [certificate ?? [], (signer && certificateOf(server, signer)) ?? []].flat().flatMap((each) => {
    const all = pathsOf(server, each, isVouchedFor);
    // Each of them, since a pin may have let only one count.
    const open = all.filter((path) => !stopOn(server, path));
    return open.length > 0 ? open : all;
  });
  const keys = [paths.flat().map(keyIdIn), signer ? keyIdOfJwk(signer) : [], proofKeyId ?? [], more?.keys ?? []].flat();
  return { keys: [...new Set(keys)], certificates: [...paths.flatMap(issuancesOn), ...(more?.certificates ?? [])] };
}
