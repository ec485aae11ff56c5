import * as v from 'valibot';
import { defaultProfile, profileNames } from '../profiles.ts';
import { loas } from '../tenant.ts';
import { displayText, oneOf } from '../validation.ts';

const day = 86_400;

function seconds(fallback: number, least: number, most: number): v.OptionalSchema<v.GenericSchema<number>, number> {
  const message = `must be a whole number of seconds from ${least} to ${most}`;
  return v.optional(
    v.pipe(v.number(message), v.integer(message), v.minValue(least, message), v.maxValue(most, message)),
    fallback,
  );
}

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

const generationMessage = 'must be a whole number from 1';
const generation = v.pipe(
  v.number(generationMessage),
  v.safeInteger(generationMessage),
  v.minValue(1, generationMessage),
);

/** The keys of a tenant's configuration that become its `TenantPolicy`. */
export const policySchema = v.strictObject({
  name: displayText,
  profiles: profileList,
  scopes: v.record(scopeName, v.strictObject({ description: displayText, loa: oneOf(loas), profiles: profileList })),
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
    }),
    {},
  ),
  keys: v.optional(
    v.pipe(
      v.strictObject({
        published: v.pipe(v.array(generation), v.maxLength(4, 'must list at most 4 generations')),
        signing: generation,
      }),
      v.check(({ published }) => new Set(published).size === published.length, 'published lists a generation twice'),
      v.check(({ published, signing }) => published.includes(signing), 'signing must be one of published'),
    ),
    { published: [1], signing: 1 },
  ),
});
