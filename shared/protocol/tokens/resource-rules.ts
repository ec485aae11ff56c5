import type { ProtectOptions } from '../../tenant/resource-options.ts';
import { spaceSeparated } from '../input/parameters.ts';

export interface ResourceRules {
  readonly scopes: readonly string[];
  /** A type of authorization details that the customer must have approved. */
  readonly detailType?: string;
  /** Whether the scopes or the type will do, where it names both. */
  readonly acceptsEither?: boolean;
  readonly needsCustomer: boolean;
  readonly acceptsUnbound: boolean;
  /** Whether it answers CORS for public clients. */
  readonly servesScripts?: boolean;
}

const optionNames = [
  'scope',
  'authorizationDetailsType',
  'acceptEither',
  'allowClientCredentials',
  'allowUnboundTokens',
  'allowBrowserClients',
];

/** The caller may be JavaScript, and an option that was given and then had no effect would leave the resource open. */
export function rulesFrom(options: ProtectOptions | undefined): ResourceRules {
  const { scope, authorizationDetailsType: detailType, allowClientCredentials, allowUnboundTokens } = options ?? {};
  const required = Object.entries(options ?? {}).filter(
    ([name]) => name === 'scope' || name === 'authorizationDetailsType',
  );
  if (required.length === 0 || required.some(([, value]) => typeof value !== 'string' || value.trim() === '')) {
    throw new TypeError(
      "protect needs a scope or an authorizationDetailsType, as in protect(handler, { scope: 'accounts' })",
    );
  }
  const unknown = Object.keys(options ?? {}).find((name) => !optionNames.includes(name));
  if (unknown) throw new TypeError(`protect has no option ${unknown}; it has ${optionNames.join(', ')}`);
  return {
    scopes: spaceSeparated(scope),
    detailType,
    acceptsEither: options?.acceptEither === true,
    needsCustomer: allowClientCredentials !== true,
    acceptsUnbound: allowUnboundTokens === true,
    servesScripts: (options?.allowBrowserClients ?? allowUnboundTokens) === true,
  };
}
