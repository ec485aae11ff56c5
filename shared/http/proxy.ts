// One request to a backend, from the client to the bank's service and back.

import { httpMethods, type MountedBackend } from '../deployment/backends.ts';
import { proxySeconds } from '../deployment/time-limits.ts';
import { serviceCalls } from '../outbound/service-call.ts';
import { OAuthError } from '../protocol/input/errors.ts';
import type { SigningKeys } from '../protocol/keys/server-keys.ts';
import type { Server } from '../protocol/state/server.ts';
import { backendTokens } from '../protocol/tokens/backend-token.ts';
import { rulesFrom } from '../protocol/tokens/resource-rules.ts';
import type { Respond } from './exchange.ts';
import { clientHeaders, serviceHeaders } from './proxy-headers.ts';
import { serviceTarget } from './proxy-target.ts';
import type { HttpRequest } from './request.ts';
import { admit } from './resource.ts';
import { holdYoungGeneration } from './young-generation.ts';

/** In base64 and with its headers, a body must fit Lambda's 6 MB, or a load balancer's 1 MB. */
const largestAnswer = { gateway: 4_500_000, balancer: 700_000 };

/** A load balancer also routes methods that an HTTP API does not. The answer to `TRACE` would hold the service's token. */
function checkMethod({ method }: HttpRequest, allowed: readonly string[]): void {
  if (allowed.includes(method)) return;
  const allow = allowed.join(', ');
  throw new OAuthError('invalid_request', `This resource takes ${allow}`, { status: 405, headers: { allow } });
}

/** An edge hands over some types of body as text, and has then replaced any bytes that are not UTF-8. */
function bodyOf({ event }: HttpRequest): Buffer {
  const { body = '', isBase64Encoded, headers } = event;
  const bytes = Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8');
  if (isBase64Encoded || !body.includes('\ufffd') || Number(headers['content-length']) === bytes.length) return bytes;
  throw new OAuthError(
    'invalid_request',
    'A body of this Content-Type must be UTF-8; send others as application/octet-stream',
  );
}

export function proxy(server: Server, keys: SigningKeys, backend: MountedBackend): Respond {
  const rules = rulesFrom(backend.options);
  const jwtFor = backendTokens(server, keys, backend.url);
  const callService = serviceCalls(new URL(backend.url), server.tenant.outbound.truststore);

  return async (request) => {
    const end = Date.now() + proxySeconds * 1000;
    await holdYoungGeneration();
    const admitted = await admit(server, request, rules);
    if ('statusCode' in admitted) return admitted;
    checkMethod(request, backend.methods ?? httpMethods);
    const [target, headers, body] = [serviceTarget(request, backend), serviceHeaders(request), bodyOf(request)];
    // The header passed `admit`, so it ends in the token, however its scheme is written.
    const jwt = await jwtFor(admitted, request.event.headers.authorization?.split(' ').at(-1) ?? '');
    const answer = await callService({
      method: request.method,
      target,
      headers: { ...headers, authorization: `Bearer ${jwt}` },
      body,
      milliseconds: Math.min(backend.timeout * 1000, end - Date.now()),
      mostBytes: largestAnswer[request.isBalanced ? 'balancer' : 'gateway'],
    });
    return {
      statusCode: answer.status,
      ...clientHeaders(request, answer.headers),
      body: answer.body.toString('base64'),
      isBase64Encoded: true,
    };
  };
}
