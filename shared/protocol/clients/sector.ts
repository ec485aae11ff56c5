// The sector within which a client with pairwise subjects knows a customer: OpenID Connect Core 8.1.

import type { Refuse } from '../input/errors.ts';
import type { ClientMetadata } from '../state/client-metadata.ts';
import type { Server } from '../state/server.ts';

const hostOf = (url: string): string => new URL(url).hostname;

/** Nothing, for a client with public subjects, or one that no customer can reach. */
export function sectorOf({ subject_type, sector_identifier_uri, redirect_uris }: ClientMetadata): string | undefined {
  const url = subject_type === 'pairwise' ? (sector_identifier_uri ?? redirect_uris[0]) : undefined;
  return url && hostOf(url);
}

export function* sectorProblems({
  subject_type,
  sector_identifier_uri,
  redirect_uris,
}: ClientMetadata): Generator<string> {
  if (subject_type === 'pairwise' && !sector_identifier_uri && new Set(redirect_uris.map(hostOf)).size > 1) {
    yield 'sector_identifier_uri: is required for pairwise subjects, since the redirect_uris have several hosts';
  }
}

function listIn(text: string): unknown[] | undefined {
  try {
    const document: unknown = JSON.parse(text);
    return Array.isArray(document) ? document : undefined;
  } catch {
    return undefined;
  }
}

/** OpenID Connect Dynamic Client Registration 5: the sector's own host must say that the client belongs to it. */
export async function checkSectorDocument(
  server: Server,
  { subject_type, sector_identifier_uri, redirect_uris }: ClientMetadata,
  refuse: Refuse,
): Promise<void> {
  if (subject_type !== 'pairwise' || !sector_identifier_uri) return;
  const listed = listIn(await server.fetchDocument(sector_identifier_uri, 'application/json', refuse));
  if (!listed) throw refuse('did not answer with a JSON array of redirect URIs');
  const missing = redirect_uris.find((uri) => !listed.includes(uri));
  if (missing) throw refuse(`does not list the redirect URI ${missing}`);
}
