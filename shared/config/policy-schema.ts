import * as v from 'valibot';
import { protocolClaims } from '../protocol/authorization/claims.ts';
import { attributeProblem } from '../protocol/certificates/distinguished-name.ts';
import {
  count,
  displayText,
  httpsUrl,
  oneOf,
  printableWord,
  refuseIf,
  seconds,
  trueOrFalse,
} from '../protocol/input/validation.ts';
import { keySetSchema } from '../protocol/keys/key-set-schema.ts';
import { ownMembers } from '../protocol/state/client-metadata.ts';
import { defaultProfile, profileNames } from '../tenant/profiles.ts';
import { builtInScopes } from '../tenant/scopes.ts';
import { defaultRevokedGrant, loas } from '../tenant/tenant.ts';
import { loginSchema } from './login-schema.ts';
import { fileName } from './named-file.ts';

const day = 86_400;

// The default names one profile, so that an upgrade never opens a tenant or a scope to another.
const profileList = v.optional(v.pipe(v.array(oneOf(profileNames)), v.nonEmpty('must name a profile')), [
  defaultProfile,
]);

const scopeName = v.pipe(
  v.string(),
  // RFC 6749 3.3
  v.regex(/^[\x21\x23-\x5b\x5d-\x7e]+$/, 'a scope name is printable ASCII without spaces, quotes or backslashes'),
  v.notValues(builtInScopes, 'is built in; remove it'),
  v.regex(/^[^*]+\*?$/, 'may have a * only at its end, after a prefix, as in consent:*'),
);

const access = v.strictObject({ description: displayText, loa: oneOf(loas), profiles: profileList });

const detailType = v.strictObject({
  ...access.entries,
  schema: v.optional(v.union([fileName, v.looseObject({})], 'must be a JSON Schema, or name a file with one')),
  fields: v.optional(v.record(displayText, displayText)),
});

/** Whether `Intl` takes the setting. */
function isKnown(use: () => unknown): boolean {
  try {
    return Boolean(use());
  } catch {
    return false;
  }
}

const languageTag = v.pipe(
  v.string(),
  v.check(
    (tag) => isKnown(() => /^[a-z]{2,3}(-|$)/.test(tag) && Intl.getCanonicalLocales(tag)[0] === tag),
    'must be a language tag such as de or pt-BR',
  ),
);

const branding = v.strictObject({
  logo: v.optional(v.string()),
  color: v.optional(
    v.pipe(v.string(), v.regex(/^#[0-9a-fA-F]{6}$/, 'must be six hex digits, as in #12335b')),
    '#12335b',
  ),
});

const acrValue = v.pipe(v.string(), v.regex(/^[\x21-\x7e]+$/, 'must be printable ASCII without spaces'));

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
    roles: v.optional(
      v.strictObject({
        claim: v.pipe(v.string(), v.nonEmpty('must not be empty')),
        allow: v.record(v.string(), v.array(v.string(), 'must be an array of scopes and types of details')),
      }),
    ),
  }),
  v.check(({ jwks, jwks_uri }) => !jwks !== !jwks_uri, 'needs either jwks or jwks_uri'),
);

const registration = v.strictObject({
  profiles: profileList,
  scopes: v.array(v.string()),
  authorizationDetails: v.optional(v.array(v.string()), []),
  directories: v.optional(
    v.pipe(
      v.array(directory),
      v.check((all) => new Set(all.map(({ issuer }) => issuer)).size === all.length, 'lists an issuer twice'),
    ),
    [],
  ),
});

const listUrl = v.pipe(
  v.string(),
  v.maxLength(1000, 'must be at most 1000 characters'),
  v.check(
    (url) => /^https?:\/\/[^/@]+(\/[\x21-\x7e]*)?$/.test(url) && URL.canParse(url),
    'must be an http or https URL, without a user name or spaces',
  ),
);

const minutesMessage = 'must be a whole number of minutes from 1 to 60';

const revocation = v.strictObject({
  crls: v.pipe(
    v.array(listUrl),
    v.nonEmpty('must name a list; or else leave revocation out'),
    v.maxLength(100, 'must name at most 100 lists'),
    v.check((urls) => new Set(urls).size === urls.length, 'lists a URL twice'),
  ),
  refreshMinutes: v.optional(
    v.pipe(
      v.number(minutesMessage),
      v.integer(minutesMessage),
      v.minValue(1, minutesMessage),
      v.maxValue(60, minutesMessage),
    ),
    5,
  ),
  whenStale: v.optional(oneOf(['refuse', 'accept']), 'refuse'),
  grace: seconds(600, 0, 7 * day),
});

/** The keys of a tenant's configuration that become its `TenantPolicy`. */
export const policySchema = v.strictObject({
  name: displayText,
  financialId: v.optional(printableWord),
  profiles: profileList,
  sandbox: v.optional(trueOrFalse, false),
  login: loginSchema,
  branding: v.optional(branding, {}),
  messages: v.optional(v.record(languageTag, v.string()), {}),
  defaultLocale: v.optional(languageTag, 'en'),
  timeZone: v.optional(
    v.pipe(
      v.string(),
      v.check(
        (timeZone) => isKnown(() => new Intl.DateTimeFormat('en', { timeZone })),
        'must be a zone such as Europe/London',
      ),
    ),
    'UTC',
  ),
  scopes: v.record(scopeName, access),
  authorizationDetails: v.optional(v.record(printableWord, detailType), {}),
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
      revokedGrant: seconds(defaultRevokedGrant, 0, 3650 * day),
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
  limits: v.optional(
    v.strictObject({ requestsPerMinute: v.optional(count, 12_000), backendTokensPerMinute: v.optional(count, 12_000) }),
    {},
  ),
  outbound: v.optional(
    v.strictObject({ privateHosts: v.optional(v.array(hostName), []), truststore: v.optional(v.string()) }),
    {},
  ),
  registration: v.optional(registration),
  revocation: v.optional(revocation),
});
