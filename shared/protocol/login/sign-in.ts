import { TOTP } from 'otpauth';
import { claimNamesIn, selectClaims } from '../authorization/claims.ts';
import type { Parameters } from '../input/parameters.ts';
import { type BrowserFlow, finishedSignIn, recordSignIn } from '../interaction/browser-flow.ts';
import { hash } from '../keys/secrets.ts';
import type { SecretsKey } from '../keys/server-keys.ts';
import type { SignIn } from '../state/flow-records.ts';
import type { AttemptCounter, Server } from '../state/server.ts';
import { isPassword } from './password.ts';
import { canonicalUsername } from './username.ts';

const mostAttempts = 10;
const attemptPeriod = 900;

export type SignInProblem = 'wrong-password' | 'wrong-otp' | 'too-many-attempts';

/** Takes one form of the builtin sign-in: a password gives LoA 2, and a one-time code after it LoA 3. */
export async function signIn(
  server: Server,
  secretsKey: SecretsKey,
  flow: BrowserFlow,
  form: Parameters,
): Promise<SignIn | SignInProblem> {
  const earlier = form.has('password') ? undefined : flow.sign_in;
  // A repeated click must not be taken for a second use of the code.
  if (earlier && finishedSignIn(server.tenant, flow)) return earlier;
  const result = earlier
    ? await checkOtp(server, secretsKey, flow, earlier, form.get('otp') ?? '')
    : await checkPassword(server, flow, canonicalUsername(form.get('username') ?? ''), form.get('password') ?? '');
  if (typeof result !== 'string') await recordSignIn(server, flow, result);
  return result;
}

/** Counts before it checks, so that guesses made at the same moment are limited too. */
async function limited(
  server: Server,
  username: string,
  factor: AttemptCounter['factor'],
  check: () => Promise<SignIn | undefined>,
): Promise<SignIn | SignInProblem> {
  const counter = { username, factor, until: (Math.floor(server.now() / attemptPeriod) + 1) * attemptPeriod };
  if ((await server.users.countAttempt(counter)) > mostAttempts) return 'too-many-attempts';
  const result = await check();
  if (!result) return `wrong-${factor}`;
  await server.users.clearAttempts(counter);
  return result;
}

function checkPassword(
  server: Server,
  { request }: BrowserFlow,
  username: string,
  password: string,
): Promise<SignIn | SignInProblem> {
  return limited(server, username, 'password', async () => {
    const user = await server.users.find(username);
    if (!(await isPassword(password, user?.password)) || !user) return undefined;
    const claims = selectClaims(user.claims, claimNamesIn(request));
    return {
      username,
      authentication: { subject: user.subject, loa: 2, amr: ['pwd'], auth_time: server.now(), claims },
    };
  });
}

function checkOtp(
  server: Server,
  secretsKey: SecretsKey,
  { id }: BrowserFlow,
  { username, authentication: { subject, claims, auth_time } }: SignIn,
  typed: string,
): Promise<SignIn | SignInProblem> {
  return limited(server, username, 'otp', async () => {
    const token = typed.replace(/\s/g, '');
    const user = await server.users.find(username);
    if (user?.subject !== subject || !/^\d{6}$/.test(token)) return undefined;
    const totp = new TOTP({ secret: await secretsKey.decrypt(user.encrypted_totp_secret, username) });
    const now = server.now();
    const drift = totp.validate({ token, timestamp: now * 1000, window: 1 });
    if (drift === null) return undefined;
    // RFC 6238 5.2
    const step = Math.floor(now / totp.period) + drift;
    // Two clicks at once are one use, since they follow one password in one browser.
    const spender = hash(JSON.stringify([id, auth_time]));
    const use = server.oneTime('otp', [username, String(step)], (step + 2) * totp.period, spender);
    if (!(await use.spend())) return undefined;
    return { username, authentication: { subject, loa: 3, amr: ['pwd', 'otp', 'mfa'], auth_time: now, claims } };
  });
}
