import type { Visit } from '../http/browser.ts';
import type { Reply } from '../http/reply.ts';
import type { SignInProblem } from '../protocol/login/sign-in.ts';
import { cancelForm, form } from './form.ts';
import { type Html, html } from './html.ts';
import type { MessageKey } from './messages.ts';
import { nameNote } from './name-note.ts';
import { page } from './page.ts';
import { quoted, type Wording } from './wording.ts';

const problems: Readonly<Record<SignInProblem, { status: number; message: MessageKey }>> = {
  'wrong-password': { status: 400, message: 'signIn.wrongPassword' },
  'wrong-otp': { status: 400, message: 'otp.wrong' },
  'too-many-attempts': { status: 429, message: 'signIn.tooManyAttempts' },
};

/** The focus goes to a field, so a screen reader gets the text before it as that field's description. */
function describedBy(problem: SignInProblem | undefined): Html {
  return problem ? html`aria-invalid="true" aria-describedby="problem"` : html`aria-describedby="intro"`;
}

function otpFields({ say }: Wording, problem?: SignInProblem): Html {
  return html`<label for="otp">${say('otp.label')}</label>
<input id="otp" name="otp" dir="ltr" inputmode="numeric" autocomplete="one-time-code" ${describedBy(problem)} required autofocus>
<button id="sign-in" type="submit">${say('otp.submit')}</button>`;
}

function passwordFields({ say }: Wording, { form: sent, flow }: Visit, problem?: SignInProblem): Html {
  const username = sent ? sent.get('username') : flow.request?.login_hint;
  return html`<label for="username">${say('signIn.username')}</label>
<input id="username" name="username" value="${username}" autocomplete="username" autocapitalize="none" spellcheck="false" ${describedBy(problem)} required autofocus>
<label for="password">${say('signIn.password')}</label>
<input id="password" name="password" type="password" autocomplete="current-password" ${problem && describedBy(problem)} required>
<button id="sign-in" type="submit">${say('signIn.submit')}</button>`;
}

export function signInPage(wording: Wording, visit: Visit, problem?: SignInProblem): Reply {
  const { say } = wording;
  const { flow } = visit;
  const asksForOtp = flow.sign_in !== undefined && !visit.form?.has('password');
  const purpose = flow.request ? say('signIn.forClient', { client: quoted(flow.client_name) }) : say('signIn.forApps');
  const content = html`<p id="intro">${asksForOtp ? say('otp.intro') : purpose}</p>
${flow.request && nameNote(wording, flow)}
${problem && html`<p id="problem" role="alert">${say(problems[problem].message)}</p>`}
${form(wording, visit, 'sign-in', asksForOtp ? otpFields(wording, problem) : passwordFields(wording, visit, problem))}
${cancelForm(wording, visit)}`;
  return page(wording, asksForOtp ? 'otp.title' : 'signIn.title', content, {
    status: problem && problems[problem].status,
    leadsToClient: flow.request !== undefined,
  });
}
