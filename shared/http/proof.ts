import { environment } from '../deployment/environment.ts';
import type { SentProof } from '../protocol/dpop/proof.ts';
import type { HttpRequest } from './request.ts';

/** The origin comes from the configuration: whoever replays a proof could set `Host` to fit it. */
export function sentProof({ event, method, host }: HttpRequest): SentProof | undefined {
  const jwt = event.headers.dpop;
  if (jwt === undefined) return undefined;
  const { issuer, mtlsOrigin } = environment.tenant();
  const origin = host && { issuer, mtls: mtlsOrigin, admin: undefined }[host];
  return { jwt, method, target: origin ? { origin, path: event.rawPath } : undefined };
}
