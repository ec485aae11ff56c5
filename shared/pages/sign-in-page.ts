import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import { nextStep, type SignInProblem } from '../protocol/login/sign-in.ts';
import type { Tenant } from '../tenant.ts';
import { form } from './form.ts';
import { html } from './html.ts';
import { page } from './page.ts';

const problems: Readonly<Record<SignInProblem, { status: number; message: string }>> = {
  'wrong-password': { status: 400, message: 'The username or the password is wrong.' },
  'wrong-otp': { status: 400, message: 'That code is wrong or has been used. Wait for the next one and try again.' },
  'too-many-attempts': { status: 429, message: 'There have been too many attempts. Try again in 15 minutes.' },
};

const otpFields = html`<label for="otp">The 6-digit code from your authenticator app</label>
<input id="otp" name="otp" inputmode="numeric" autocomplete="one-time-code" required autofocus>
<button id="sign-in" type="submit">Continue</button>`;

export function signInPage(tenant: Tenant, visit: Visit, problem?: SignInProblem): Reply {
  const asksForOtp = problem !== 'wrong-password' && nextStep(visit.interaction) === 'otp';
  const username = visit.form ? visit.form.get('username') : visit.interaction.request.login_hint;
  const passwordFields = html`<label for="username">Username</label>
<input id="username" name="username" value="${username}" autocomplete="username" autocapitalize="none" required autofocus>
<label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" required>
<button id="sign-in" type="submit">Sign in</button>`;
  const cancel = html`<button id="cancel" class="secondary" type="submit" name="decision" value="deny">Cancel</button>`;

  const content = html`<p><bdi>${visit.interaction.client_name}</bdi> has sent you here to ask for your consent.</p>
${problem && html`<p role="alert">${problems[problem].message}</p>`}
${form(tenant, visit, 'sign-in', asksForOtp ? otpFields : passwordFields)}
${form(tenant, visit, 'consent', cancel)}`;
  return page(tenant.name, asksForOtp ? 'Enter your code' : 'Sign in', content, {
    status: problem && problems[problem].status,
  });
}
