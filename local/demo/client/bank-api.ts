// An example for third parties, part 3 of 3: calling the bank's API (FAPI Baseline 6.2.2).

import * as oidc from 'openid-client';
import type { Connection } from './connection.ts';

export interface BankResponse {
  readonly status: number;
  /** Quote it when you ask the bank about this call. */
  readonly interactionId: string;
  readonly body: unknown;
}

/** A GET, or a POST where there is a body. The token goes in the Authorization header, and nowhere else. */
export async function callBank(
  { config, settings, options }: Connection,
  accessToken: string,
  url: string,
  body?: object,
): Promise<BankResponse> {
  const interactionId = crypto.randomUUID();
  const headers = new Headers({
    'x-fapi-interaction-id': interactionId,
    // FAPI Baseline (2017) 6.2.2-4
    ...(settings.financialId && { 'x-fapi-financial-id': settings.financialId }),
    ...(body && { 'content-type': 'application/json' }),
  });
  const response = await oidc
    .fetchProtectedResource(
      config,
      accessToken,
      new URL(url),
      body ? 'POST' : 'GET',
      JSON.stringify(body),
      headers,
      options,
    )
    .catch((error: unknown) => {
      if (error instanceof oidc.WWWAuthenticateChallengeError) return error.response;
      throw error;
    });
  // A gateway's or a service's own refusal may have no body, or one that is not JSON.
  const text = await response.text();
  const isJson = text !== '' && /\bjson\b/.test(response.headers.get('content-type') ?? '');
  return { status: response.status, interactionId, body: isJson ? JSON.parse(text) : text };
}
