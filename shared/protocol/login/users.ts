import * as v from 'valibot';
import { displayText, parseOrRefuse } from '../../validation.ts';
import { OAuthError } from '../errors.ts';
import type { SecretsKey, Server } from '../server.ts';
import { hashPassword } from './password.ts';
import { canonicalUsername } from './username.ts';

const schema = v.strictObject({
  username: v.pipe(displayText, v.transform(canonicalUsername)),
  // OpenID Connect Core 2
  subject: v.pipe(v.string(), v.regex(/^[\x21-\x7e]{1,255}$/, 'must be 1 to 255 printable ASCII characters')),
  password: v.pipe(v.string(), v.minLength(12, 'must be at least 12 characters')),
  // RFC 4226 4, requirement 6
  totp_secret: v.pipe(v.string(), v.regex(/^[A-Z2-7]{26,128}$/, 'must be 26 to 128 characters of upper-case base32')),
  claims: v.optional(v.record(v.string(), v.unknown(), 'must be an object'), {}),
});

/** Adds or replaces a test customer of the builtin sign-in. */
export async function saveUser(
  server: Server,
  secretsKey: SecretsKey,
  input: unknown,
): Promise<{ username: string; subject: string }> {
  const user = parseOrRefuse(schema, input, (problems) => new OAuthError('invalid_request', problems.join('\n')));
  const { username, subject, claims } = user;
  const undeclared = Object.keys(claims).find((name) => !Object.hasOwn(server.tenant.claims, name));
  if (undeclared) throw new OAuthError('invalid_request', `claims.${undeclared}: is not among the tenant's claims`);
  const [password, encrypted_totp_secret] = await Promise.all([
    hashPassword(user.password),
    secretsKey.encrypt(user.totp_secret, username),
  ]);
  await server.users.save({ username, subject, password, encrypted_totp_secret, claims });
  return { username, subject };
}
