// The bank's HTTP services behind a tenant's hosts, as a person writes them.

import * as v from 'valibot';
import { type Backend, type HttpMethodName, httpMethods, liesInside } from '../deployment/backends.ts';
import { longestServiceSeconds } from '../deployment/time-limits.ts';
import { spaceSeparated } from '../protocol/input/parameters.ts';
import { oneOf, printableWord, refuseIf, seconds, trueOrFalse } from '../protocol/input/validation.ts';
import type { ProtectOptions } from '../tenant/resource-options.ts';
import { builtInScopes, coversScope } from '../tenant/scopes.ts';
import type { TenantPolicy } from '../tenant/tenant.ts';
import { accountEntries, type Matching, type VpcSettings } from './account.ts';
import { isPlainLoopback } from './login-schema.ts';
import { hasRepeat, reservedPaths } from './routes.ts';

/** One of the bank's HTTP services. It needs `scope` or `authorizationDetailsType`, or both. */
export interface BackendSettings extends ProtectOptions {
  /** Such as `/accounts`. The service gets this path and every path below it. */
  readonly path: string;
  /** The service, and the `aud` of its tokens. If it has a path, that takes the place of `path` in each request. */
  readonly url: string;
  /**
   * Scripts in a browser need `OPTIONS` among them.
   * @default every method
   */
  readonly methods?: readonly HttpMethodName[];
  /**
   * Whether it is on the issuer host too, for clients that have no certificate.
   * @default true
   */
  readonly issuerHost?: boolean;
  /**
   * How many seconds the service has for its whole answer, up to 25.
   * @default 10
   */
  readonly timeout?: number;
  /**
   * Puts this backend's proxy inside the bank's VPC.
   * @default the tenant's `vpc`
   */
  readonly vpc?: VpcSettings;
  /**
   * Lets `url` be http, inside a VPC. Whoever can read that traffic can use the tokens in it.
   * @default false
   */
  readonly allowPlainHttp?: boolean;
}

/** A backend with its defaults. */
export interface ConfiguredBackend extends Backend, Pick<BackendSettings, 'vpc'> {}

function pathProblem(path: string): string | undefined {
  if (!/^(\/[\w.-]*[\w-])+$/.test(path)) {
    return 'must be like /accounts or /open-banking/v1, without a variable or a final slash; the paths below it are included';
  }
  const reserved = reservedPaths.find((each) => each === path || liesInside(each, path));
  return reserved && `the server itself uses ${reserved}; choose another path`;
}

function urlProblem(url: string): string | undefined {
  if (!/^https?:\/\/[^/]/.test(url) || !URL.canParse(url)) return 'must be an https URL';
  if (/[?#]|^\w+:\/\/[^/]*[@*]/.test(url)) return 'must not have a user name, a wildcard, a query or a fragment';
  const { origin, pathname } = new URL(url);
  const isPlain = pathname === (url.replace(/^\w+:\/\/[^/]+/, '') || '/') && !pathname.includes('//');
  return isPlain ? undefined : `must have a plain path, as in ${origin}/v1`;
}

const defaultTimeout = 10;
const flag = v.optional(trueOrFalse);

/** `text` is where a CDK app lets a token pass. */
export function backendSchema(text: Matching): v.GenericSchema<BackendSettings> {
  return v.strictObject({
    path: v.pipe(v.string(), v.maxLength(100, 'must be at most 100 characters'), refuseIf(pathProblem)),
    url: text(/^[\x21-\x5b\x5d-\x7e]{1,500}$/, 'must be up to 500 ASCII characters, without spaces or backslashes'),
    scope: v.optional(v.pipe(v.string(), v.regex(/\S/, 'must name a scope'))),
    authorizationDetailsType: v.optional(printableWord),
    acceptEither: flag,
    allowClientCredentials: flag,
    allowUnboundTokens: flag,
    allowBrowserClients: flag,
    methods: v.optional(
      v.pipe(
        v.array(oneOf(httpMethods)),
        v.nonEmpty('must name a method; or else leave it out'),
        v.check((methods) => !hasRepeat(methods), 'lists a method twice'),
      ),
    ),
    issuerHost: flag,
    timeout: v.optional(seconds(defaultTimeout, 1, longestServiceSeconds).wrapped),
    vpc: accountEntries(text).vpc,
    allowPlainHttp: flag,
  } satisfies Record<keyof BackendSettings, v.GenericSchema>);
}

export function loadBackend(settings: BackendSettings): ConfiguredBackend {
  const {
    path,
    url,
    methods,
    issuerHost = true,
    timeout = defaultTimeout,
    vpc,
    allowPlainHttp: _,
    ...options
  } = settings;
  return { path, url, methods, issuerHost, timeout, vpc, options };
}

/** What a backend is held against. */
export interface Surroundings {
  readonly policy: TenantPolicy;
  /** The domain names of the tenant's hosts. */
  readonly ownHosts: readonly string[];
  /** The tenant's. */
  readonly vpc: VpcSettings | undefined;
  /** The backends before it. */
  readonly others: readonly Pick<Backend, 'path' | 'methods'>[];
}

function* accessProblems(
  { scope, authorizationDetailsType: type }: ProtectOptions,
  policy: TenantPolicy,
): Generator<string> {
  if (scope === undefined && type === undefined) yield 'scope: is required, unless it has an authorizationDetailsType';
  const declared = [...builtInScopes, ...Object.keys(policy.scopes)];
  for (const name of spaceSeparated(scope)) {
    if (!declared.some((each) => coversScope(each, name) || coversScope(name, each))) {
      yield `scope: '${name}' is not one of the tenant's scopes`;
    }
  }
  if (type !== undefined && !Object.hasOwn(policy.authorizationDetails, type)) {
    yield `authorizationDetailsType: '${type}' is not one of the tenant's types`;
  }
}

function* serviceProblems(backend: BackendSettings, { ownHosts, vpc }: Surroundings): Generator<string> {
  const { url, allowPlainHttp } = backend;
  const problem = urlProblem(url);
  if (problem) {
    yield `url: ${problem}`;
    return;
  }
  const { protocol, hostname } = new URL(url);
  if (ownHosts.includes(hostname.replace(/\.$/, '')))
    yield "url: is one of the tenant's own hosts; name the service itself";
  if (protocol === 'https:' || isPlainLoopback(url)) return;
  if (!allowPlainHttp) {
    yield 'url: must be https, since the token in each request works for whoever reads it; inside a VPC, allowPlainHttp overrides that';
  } else if (!backend.vpc && !vpc) {
    yield 'allowPlainHttp: needs a vpc, here or for the tenant, or the requests would cross the internet unencrypted';
  }
}

/** Each problem is led by the backend's key that has it. */
export function* backendProblems(backend: BackendSettings, surroundings: Surroundings): Generator<string> {
  const { path, methods = httpMethods } = backend;
  yield* accessProblems(backend, surroundings.policy);
  yield* serviceProblems(backend, surroundings);
  for (const other of surroundings.others.filter((each) => each.path.toLowerCase() === path.toLowerCase())) {
    if (other.path !== path) yield `path: differs from ${other.path} only in the case of its letters`;
    else if (methods.some((method) => other.methods?.includes(method) ?? true)) {
      yield `path: ${path} is mounted already; give each of its backends other methods`;
    }
  }
}

/** Of a tenant's `backends`. Each problem is led by its path. */
export function* backendsProblems(
  backends: readonly BackendSettings[],
  surroundings: Omit<Surroundings, 'others'>,
): Generator<string> {
  for (const [index, backend] of backends.entries()) {
    for (const problem of backendProblems(backend, { ...surroundings, others: backends.slice(0, index) })) {
      yield `backends.${index}.${problem}`;
    }
  }
}
