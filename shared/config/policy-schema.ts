import * as v from 'valibot';
import { defaultProfile, profileNames } from '../profiles.ts';
import { attributeProblem } from '../protocol/clients/distinguished-name.ts';
import { keySetSchema } from '../protocol/clients/jwk.ts';
import { ownMembers } from '../protocol/clients/metadata-schema.ts';
import { builtInScopes } from '../protocol/scopes.ts';
import { loas, type TenantPolicy } from '../tenant.ts';
import { displayText, httpsUrl, oneOf, refuseIf, seconds } from '../validation.ts';

const day = 86_400;

// The default names one profile, so that an upgrade never opens a tenant or a scope to another.
const profileList = v.optional(v.pipe(v.array(oneOf(profileNames)), v.nonEmpty('must name a profile')), [
  defaultProfile,
]);

const scopeName = v.pipe(
  v.string(),
  // RFC 6749 3.3
  v.regex(/^[\x21\x23-\x5b\x5d-\x7e]+$/, 'a scope name is printable ASCII without spaces, quotes or backslashes'),
  v.notValues(['openid', 'offline_access'], 'is built in; remove it'),
);

const acrValue = v.pipe(v.string(), v.regex(/^[\x21-\x7e]+$/, 'must be printable ASCII without spaces'));

const countMessage = 'must be a whole number from 1';
const count = v.pipe(v.number(countMessage), v.safeInteger(countMessage), v.minValue(1, countMessage));

const protocolClaims = 'iss sub aud exp nbf iat jti azp nonce auth_time acr amr at_hash c_hash s_hash cnf sid'.split(
  ' ',
);
const claimName = v.pipe(
  v.string(),
  v.regex(/^[\x21-\x7e]+$/, 'a claim name is printable ASCII without spaces'),
  v.notValues(protocolClaims, 'is a claim that the server itself sets; remove it'),
);

const hostName = v.pipe(
  v.string(),
  v.check(
    (host) => URL.canParse(`https://${host}`) && new URL(`https://${host}`).hostname === host && !host.includes('*'),
    'must be one lower-case host as it stands in a URL, without a scheme, port or wildcard',
  ),
);

const directory = v.pipe(
  v.strictObject({
    issuer: v.pipe(v.string(), v.nonEmpty('must not be empty')),
    jwks: v.optional(keySetSchema),
    jwks_uri: v.optional(httpsUrl),
    metadata: v.optional(
      v.record(
        v.pipe(v.string(), v.values(Object.keys(ownMembers), 'is not client metadata that a statement can set')),
        v.string(),
      ),
      {},
    ),
    subject: v.optional(v.record(v.pipe(v.string(), refuseIf(attributeProblem)), v.string()), {}),
  }),
  v.check(({ jwks, jwks_uri }) => !jwks !== !jwks_uri, 'needs either jwks or jwks_uri'),
);

const registration = v.strictObject({
  profiles: profileList,
  scopes: v.array(v.string()),
  directories: v.optional(
    v.pipe(
      v.array(directory),
      v.check((all) => new Set(all.map(({ issuer }) => issuer)).size === all.length, 'lists an issuer twice'),
    ),
    [],
  ),
});

/** The keys of a tenant's configuration that become its `TenantPolicy`. */
export const policySchema = v.strictObject({
  name: displayText,
  profiles: profileList,
  scopes: v.record(scopeName, v.strictObject({ description: displayText, loa: oneOf(loas), profiles: profileList })),
  claims: v.optional(v.record(claimName, displayText), {}),
  acr: v.optional(
    v.pipe(
      v.strictObject({ loa2: acrValue, loa3: acrValue }),
      v.check(({ loa2, loa3 }) => loa2 !== loa3, 'loa2 and loa3 must differ'),
    ),
    { loa2: 'urn:fapi-serverless:loa:2', loa3: 'urn:fapi-serverless:loa:3' },
  ),
  lifetimes: v.optional(
    v.strictObject({
      requestUri: seconds(60, 5, 600),
      interaction: seconds(900, 60, 3600),
      code: seconds(60, 1, 60),
      accessToken: seconds(300, 1, 3600),
      grant: seconds(90 * day, 3600, 3650 * day),
      clientCache: seconds(30, 0, 30),
      fetchedKeys: seconds(300, 1, 3600),
    }),
    {},
  ),
  keys: v.optional(
    v.pipe(
      v.strictObject({
        published: v.pipe(v.array(count), v.maxLength(4, 'must list at most 4 generations')),
        signing: count,
      }),
      v.check(({ published }) => new Set(published).size === published.length, 'published lists a generation twice'),
      v.check(({ published, signing }) => published.includes(signing), 'signing must be one of published'),
    ),
    { published: [1], signing: 1 },
  ),
  limits: v.optional(v.strictObject({ pushedRequestsPerMinute: v.optional(count) }), {}),
  outbound: v.optional(
    v.strictObject({ privateHosts: v.optional(v.array(hostName), []), truststore: v.optional(v.string()) }),
    {},
  ),
  registration: v.optional(registration),
});

/** What would be offered and could never be had. Each problem is led by its path. */
export function* policyProblems({ profiles, scopes, registration }: TenantPolicy): Generator<string> {
  for (const [name, scope] of Object.entries(scopes)) {
    if (!scope.profiles.some((profile) => profiles.includes(profile))) {
      yield `scopes.${name}.profiles: must name one of the tenant's profiles; left out, it names only ${defaultProfile}`;
    }
  }
  for (const profile of registration?.profiles ?? []) {
    if (!profiles.includes(profile)) yield `registration.profiles: ${profile} is not one of the tenant's profiles`;
  }
  for (const name of registration?.scopes ?? []) {
    if (!builtInScopes.includes(name) && !Object.hasOwn(scopes, name)) {
      yield `registration.scopes: '${name}' is not one of the tenant's scopes`;
    }
  }
}
