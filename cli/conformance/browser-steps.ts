// What the suite's scripted browser does on our pages.

import { type EndpointName, endpointUrl } from '../../shared/tenant/endpoints.ts';
import type { TestCustomer } from './customer.ts';

const patienceSeconds = 10;

/** Only a refusal of the request counts as the page that a module expects. A fault of ours must fail it. */
const refusals = '^(invalid_|unsupported_|unauthorized_client)';

export function browserSteps(
  issuer: string,
  callback: string,
  modulePrefix: string,
  { username, password }: TestCustomer,
): { browser: object[]; override: object } {
  const at = (name: EndpointName): string => `${endpointUrl(issuer, name)}*`;
  const visit = (...tasks: object[]): object => ({ match: at('authorize'), tasks });
  const signIn = {
    task: 'Sign in',
    match: at('sign-in'),
    commands: [
      ['text', 'id', 'username', username],
      ['text', 'id', 'password', password],
      ['click', 'id', 'sign-in'],
    ],
  };
  const decide = (button: string): object => ({
    task: `Press ${button}`,
    match: at('consent'),
    commands: [['click', 'id', button]],
  });
  const comeBack = {
    task: 'Return to the suite',
    match: `${callback}*`,
    commands: [['wait', 'id', 'submission_complete', patienceSeconds]],
  };
  const showError = {
    task: 'Keep the error page for review',
    match: at('authorize'),
    commands: [['wait', 'id', 'error-code', patienceSeconds, refusals, 'update-image-placeholder']],
  };
  const onlyLook = { task: 'Leave the sign-in page as it is', match: at('sign-in') };
  const approving = [signIn, decide('approve'), comeBack];
  return {
    // A request ends either at the client or on the error page, so any one step may not come up.
    browser: [visit(...[showError, ...approving].map((task) => ({ ...task, optional: true })))],
    override: {
      [`${modulePrefix}-user-rejects-authentication`]: { browser: [visit(signIn, decide('deny'), comeBack)] },
      [`${modulePrefix}-par-ensure-reused-request-uri-prior-to-auth-completion-succeeds`]: {
        browser: [{ ...visit(onlyLook), 'match-limit': 1 }, visit(...approving)],
      },
    },
  };
}
