import { openIdDescription } from '../tenant/scopes.ts';
import type { Catalogue, DetailType, TenantPolicy } from '../tenant/tenant.ts';

/** Every word that a customer reads on our pages. A tenant replaces any of them, in any language, by key. */
export const english = {
  'page.title': '{title} – {bank}',
  'page.footer': '{bank} will never ask you to share your password or a code with an app or a person.',
  'page.signedInAs': 'You are signed in as {username}.',
  'page.newTab': '(opens in a new tab)',

  'name.ownClaim': 'This app calls itself {client}. We have not checked that name.',
  'name.organisation': 'We have verified that it is run by {organisation}.',
  'name.noOrganisation': 'We have not verified who runs it.',

  'signIn.title': 'Sign in',
  'signIn.forClient': '{client} has sent you here to ask for your consent. It will not see your password.',
  'signIn.forApps': 'Sign in to see which apps have access to your accounts.',
  'signIn.username': 'Username',
  'signIn.password': 'Password',
  'signIn.submit': 'Sign in',
  'signIn.cancel': 'Cancel',
  'signIn.wrongPassword': 'The username or the password is wrong.',
  'signIn.tooManyAttempts': 'There have been too many attempts. Try again in 15 minutes.',

  'otp.title': 'Enter your code',
  'otp.intro': 'This request needs a second check that it is you.',
  'otp.label': 'The 6-digit code from your authenticator app',
  'otp.submit': 'Continue',
  'otp.wrong': 'That code is wrong or has been used. Wait for the next one and try again.',

  'upstream.title': 'We could not sign you in',
  'upstream.unavailable': 'Our sign-in service is not working at the moment. Nothing has been shared.',
  'upstream.tooWeak':
    'This request needs a stronger way of signing in than the one that you used. Nothing has been shared.',
  'upstream.retry': 'Try again',

  'consent.title': 'Allow access?',
  'consent.asks': '{client} asks to:',
  'consent.longTermHeading': 'This is long-term access.',
  'consent.longTerm': 'It lasts for {duration}, also while you are not using the app.',
  'consent.shortTerm': 'This access is for this visit only. It ends within {duration}.',
  'consent.revocable': 'You can end it at any time in {connectedApps}.',
  'consent.policy': 'Privacy policy of {client}',
  'consent.terms': 'Terms of {client}',
  'consent.noPolicy': 'This app has not given us a privacy policy.',
  'consent.returnTo': 'Whatever you choose, you will go back to {host}.',
  'consent.approve': 'Allow',
  'consent.deny': 'Refuse',

  'scope.openid': openIdDescription,

  'apps.title': 'Connected apps',
  'apps.intro': 'These apps have access to your accounts. If you remove an app’s access, it ends at once.',
  'apps.none': 'No app has access to your accounts.',
  'apps.can': 'It can:',
  'apps.since': 'Since',
  'apps.until': 'Until',
  'apps.revoke': 'Remove access',
  'apps.revoked': 'You have removed this access for {client}.',
  'apps.signOut': 'Sign out',
  'apps.signedOutTitle': 'You are signed out',
  'apps.signInAgain': 'Sign in to Connected apps',

  'return.title': 'Back to the app',
  'return.text': 'You are going back to {host}.',
  'return.submit': 'Continue',

  'error.title': 'We cannot continue',
  'error.invalid': 'Something is wrong with this request.',
  'error.answeredTitle': 'You have already answered',
  'error.answered': 'The app already has your answer. Go back to it to see the result.',
  'error.ended': 'This page has expired, or you have already finished with it.',
  'error.otherBrowser':
    'This link works only in the browser in which you started, with cookies allowed. If someone sent it to you, do not trust them.',
  'error.unavailable': 'Something has gone wrong on our side. Reload this page in a moment.',
  'error.startAgain': 'Go back to the app that sent you here and start again.',
  'error.details': 'Details for the app’s support team',
} as const;

export type MessageKey = keyof typeof english;

/** What has its English words in a tenant's configuration. */
export interface Worded extends Pick<TenantPolicy, 'scopes' | 'claims'> {
  readonly authorizationDetails: Readonly<Record<string, Pick<DetailType, 'description' | 'fields'>>>;
}

/** A space parts the two, since no type has one. */
export function fieldKey(type: string, label: string): string {
  return `detail.${type} ${label}`;
}

/** The whole catalogue of a tenant. */
export function englishFor({ scopes, claims, authorizationDetails }: Worded): Catalogue {
  const details = Object.entries(authorizationDetails).flatMap(([type, { description, fields = {} }]) => [
    [`detail.${type}`, description],
    ...Object.keys(fields).map((label) => [fieldKey(type, label), label]),
  ]);
  return {
    ...english,
    ...Object.fromEntries(Object.entries(scopes).map(([name, { description }]) => [`scope.${name}`, description])),
    ...Object.fromEntries(Object.entries(claims).map(([name, description]) => [`claim.${name}`, description])),
    ...Object.fromEntries(details),
  };
}

/** Splitting by it leaves the placeholders at the odd positions. */
export const placeholderPattern = /(\{\w+\})/g;

export function placeholdersIn(message: string): string[] {
  return [...new Set(message.match(placeholderPattern))].sort();
}
