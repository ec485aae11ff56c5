import { RefusedList } from '../protocol/certificates/revocation-list.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import { bytesOf, guardedRequests, successful } from './guarded-request.ts';

/** About 600,000 entries with long serial numbers and reasons. */
const mostBytes = 32 * 1024 * 1024;
const seconds = 15;

/** The bank named these hosts itself, so they may be private, without clients' URLs getting to them too. */
export function listDownloader(
  outbound: TenantPolicy['outbound'],
  urls: readonly string[],
): (url: string) => Promise<Buffer> {
  const send = guardedRequests({ ...outbound, privateHosts: urls.map((url) => new URL(url).hostname) });
  return (url) =>
    send(
      { url, headers: { accept: 'application/pkix-crl, */*', 'cache-control': 'no-cache' }, seconds, allowsHttp: true },
      (response) => bytesOf(successful(response), mostBytes),
      (reason) => new RefusedList(reason),
    );
}
