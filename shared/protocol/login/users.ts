import { randomUUID } from 'node:crypto';
import * as v from 'valibot';
import { checkDeclaredClaims } from '../authorization/claims.ts';
import type { SavedUser, User } from '../input/admin-types.ts';
import { OAuthError, refuseInput } from '../input/errors.ts';
import { displayText, jsonObject, parseOrRefuse, printableWord } from '../input/validation.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { Server } from '../state/server.ts';
import { hashPassword } from './password.ts';
import { canonicalUsername } from './username.ts';

export const userSchema = v.strictObject({
  username: v.pipe(displayText, v.transform(canonicalUsername)),
  // OpenID Connect Core 2
  subject: v.optional(printableWord),
  password: v.pipe(v.string(), v.minLength(12, 'must be at least 12 characters')),
  // RFC 4226 4, requirement 6
  totp_secret: v.pipe(v.string(), v.regex(/^[A-Z2-7]{26,128}$/, 'must be 26 to 128 characters of upper-case base32')),
  claims: v.optional(jsonObject, {}),
});

/** Stores a test customer of the builtin sign-in. Without a subject, one who is replaced keeps theirs, and their grants. */
export async function saveUser(
  server: Server,
  secretsKey: SecretsKey,
  input: unknown,
  mayReplace: boolean,
): Promise<SavedUser> {
  const user = parseOrRefuse(userSchema, input, refuseInput);
  const { username, claims } = user;
  checkDeclaredClaims(server.tenant, claims);
  const subject = user.subject ?? (await server.users.find(username))?.subject ?? randomUUID();
  const [password, encrypted_totp_secret] = await Promise.all([
    hashPassword(user.password),
    secretsKey.encrypt(user.totp_secret, username),
  ]);
  const record = { username, subject, password, encrypted_totp_secret, claims };
  if (mayReplace) await server.users.save(record);
  else if (!(await server.users.create(record))) throw new OAuthError('conflict', 'username: is taken');
  return { username, subject, tenant_name: server.tenant.name };
}

/** Their grants stay, under the subject that this returns. */
export async function deleteUser(server: Server, typed: string): Promise<User> {
  const user = await server.users.find(canonicalUsername(typed));
  if (!user) throw new OAuthError('not_found', 'No customer has this username');
  await server.users.delete(user.username);
  return { username: user.username, subject: user.subject };
}
