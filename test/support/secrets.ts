// Keeps every secret that a test sends, so that the logs can be searched for them afterwards.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';

export const secretsFile = join(inject('scratch'), 'sent-secrets.log');

const secretNames =
  /^(id|secret|csrf|code|code_verifier|request|id_token_hint|client_assertion|client_secret|software_statement|(refresh_|access_)?token|password|totp_secret)$/;

export function keepSecrets(url, { headers, body } = {}) {
  const sent = new Headers(headers);
  const fields = body instanceof URLSearchParams ? body : Object.entries(typeof body === 'object' ? (body ?? {}) : {});
  const named = [...new URL(url).searchParams, ...fields].filter(
    ([name, value]) => secretNames.test(name) || (name === 'request_uri' && value.startsWith('urn:')),
  );
  const values = [
    ...named.map(([, value]) => value),
    sent.get('authorization')?.split(' ').at(-1),
    sent.get('dpop'),
    ...(sent.get('cookie') ?? '').split('; ').map((cookie) => cookie.split('=')[1]),
  ].filter((value) => typeof value === 'string' && value);
  if (values.length > 0) appendFileSync(secretsFile, values.map((value) => `${JSON.stringify(value)}\n`).join(''));
}
