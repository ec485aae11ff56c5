import * as v from 'valibot';
import { spaceSeparated } from '../protocol/input/parameters.ts';
import { httpsUrl, oneOf, printableWord, seconds, trueOrFalse } from '../protocol/input/validation.ts';
import { interactionParameter } from '../protocol/interaction/page-urls.ts';
import { signingAlgorithms } from '../tenant/profiles.ts';
import { loas } from '../tenant/tenant.ts';

/** For trying a login app out. The configuration file allows it only in a sandbox. */
export function isPlainLoopback(url: string): boolean {
  return /^http:\/\/(localhost|127\.0\.0\.1)(:\d+)?(\/[\x21-\x7e]*)?$/.test(url) && URL.canParse(url);
}

const external = v.strictObject({
  type: v.literal('external'),
  url: v.pipe(
    v.lazy((url) => (typeof url === 'string' && isPlainLoopback(url) ? v.string() : httpsUrl)),
    v.check(
      (url) => !new URL(url).searchParams.has(interactionParameter),
      `must not have the query parameter ${interactionParameter}, which the server adds`,
    ),
  ),
});

const clientAuthentication = v.variant(
  'method',
  [
    v.strictObject({
      method: v.literal('private_key_jwt'),
      alg: v.optional(oneOf(signingAlgorithms), 'PS256'),
      audience: v.optional(oneOf(['issuer', 'token_endpoint', 'endpoint']), 'issuer'),
      sendKid: v.optional(trueOrFalse, true),
    }),
    v.strictObject({
      method: v.picklist(['client_secret_basic', 'client_secret_post']),
      secretArn: v.pipe(
        v.string(),
        v.regex(
          /^arn:aws[a-z-]*:secretsmanager:[a-z0-9-]+:\d{12}:secret:[\w/+=.@-]+-[a-zA-Z0-9]{6}$/,
          'must be the whole ARN of a secret in Secrets Manager, which ends in a hyphen and six characters',
        ),
      ),
    }),
  ],
  'must be "private_key_jwt", "client_secret_basic" or "client_secret_post"',
);

const level = v.pipe(
  v.strictObject({
    loa: oneOf(loas),
    acr: v.optional(printableWord),
    amr: v.optional(v.pipe(v.array(printableWord), v.nonEmpty('must name a method'))),
  }),
  v.check(
    ({ loa, acr, amr }) => loa === loas[0] || acr !== undefined || amr !== undefined,
    'needs an acr or an amr, or every sign-in would count for this level',
  ),
);

const upstream = v.strictObject({
  type: v.literal('oidc'),
  issuer: v.pipe(
    httpsUrl,
    v.check(
      (url) => !/[?#]|\/\.well-known\//.test(url),
      "must be the provider's issuer, without a query or .well-known",
    ),
  ),
  clientId: printableWord,
  clientAuthentication,
  pushRequests: v.optional(trueOrFalse, true),
  scope: v.optional(
    v.pipe(
      v.string(),
      v.check((scope) => spaceSeparated(scope).includes('openid'), 'must include openid'),
    ),
    'openid',
  ),
  subjectClaim: v.optional(printableWord, 'sub'),
  acrClaim: v.optional(printableWord, 'acr'),
  maxAge: seconds(0, 0, 600),
  returnWithin: v.optional(v.unwrap(seconds(600, 10, 600))),
  levels: v.pipe(v.array(level), v.nonEmpty('must say which sign-ins count, as in [{ "loa": 2 }]')),
});

export const loginSchema = v.variant(
  'type',
  [v.strictObject({ type: v.literal('builtin') }), external, upstream],
  'must be "external", "oidc" or "builtin"',
);
