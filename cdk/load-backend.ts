// Holds a backend of a CDK app to the rules of the configuration file, though its URL and its VPC may be tokens.

import { Token, Tokenization } from 'aws-cdk-lib';
import {
  type BackendSettings,
  backendProblems,
  backendSchema,
  type ConfiguredBackend,
  loadBackend,
  type Surroundings,
} from '../shared/config/backends.ts';
import type { RefuseInput } from '../shared/config/input-error.ts';
import { parseOrRefuse } from '../shared/protocol/input/validation.ts';
import { matchingOrToken, tokensIn } from './load-props.ts';

const schema = backendSchema(matchingOrToken);

/** With a name or a port in place of each token, so that what is written around them can be checked. */
export function visibleUrl(url: string): string {
  const filled = Tokenization.reverseString(url)
    .mapTokens({ mapToken: () => 'token.invalid' })
    .join({ join: (left, right) => `${left}${right}` });
  return `${filled}`.replace(/:token\.invalid(?=\/|$)/, ':443');
}

/** Each problem is led by the backend's key that has it. */
export function loadBackendProps(
  given: BackendSettings,
  surroundings: Surroundings,
  refuse: RefuseInput,
): ConfiguredBackend {
  const { url, vpc: _, ...fixed } = given ?? {};
  const tokens = [...tokensIn(fixed, '')];
  if (tokens.length > 0) throw refuse(tokens);
  const hasToken = typeof url === 'string' && Token.isUnresolved(url);
  if (hasToken && !/^https?:\/\//.test(url)) {
    throw refuse(["url: is known only at deployment, and could be http; write 'https://' before the token"]);
  }
  const visible = parseOrRefuse(schema, hasToken ? { ...given, url: visibleUrl(url) } : given, refuse);
  const problems = [...backendProblems(visible, surroundings)];
  if (problems.length > 0) throw refuse(problems);
  return loadBackend({ ...visible, url });
}
