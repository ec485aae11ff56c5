import { Agent, fetch as undiciFetch } from 'undici';
import type { Identity } from './certificates.ts';

export type Fetch = (url: string | URL, init?: object) => Promise<Response>;

export function fetchThrough(dispatcher: Agent): Fetch {
  return async (url, init) =>
    (await undiciFetch(url, { redirect: 'manual', ...init, dispatcher })) as unknown as Response;
}

/** A `fetch` that trusts the given CA, presents the given certificate, and follows no redirect. */
export function tlsFetch(ca: string, identity?: Identity): Fetch {
  return fetchThrough(new Agent({ connect: { minVersion: 'TLSv1.2', ca, cert: identity?.cert, key: identity?.key } }));
}
