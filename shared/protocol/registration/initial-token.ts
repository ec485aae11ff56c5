// The initial access tokens of RFC 7591 3: the bank makes one for each registration that it invites.

import * as v from 'valibot';
import type { InitialAccessToken } from '../input/admin-types.ts';
import { refuseBearer } from '../input/bearer.ts';
import { type OAuthError, refuseInput } from '../input/errors.ts';
import { parseOrRefuse, seconds } from '../input/validation.ts';
import { hash, newSecret } from '../keys/secrets.ts';
import type { Server } from '../state/server.ts';

const day = 86_400;
export const initialTokenSchema = v.strictObject({ expires_in: seconds(day, 60, 30 * day) });

export async function issueInitialToken(server: Server, input: unknown): Promise<InitialAccessToken> {
  const { expires_in } = parseOrRefuse(initialTokenSchema, input, refuseInput);
  const initial_access_token = newSecret();
  await server.initialTokens.add(hash(initial_access_token), { expires_at: server.now() + expires_in });
  return { initial_access_token, expires_in };
}

function refuse(): OAuthError {
  return refuseBearer('invalid_token', 'The initial access token is unknown, expired or used');
}

export async function checkInitialToken(server: Server, token: string): Promise<void> {
  const found = await server.initialTokens.find(hash(token));
  if (!found || found.expires_at <= server.now()) throw refuse();
}

export async function spendInitialToken(server: Server, token: string): Promise<void> {
  if (!(await server.initialTokens.spend(hash(token)))) throw refuse();
}
