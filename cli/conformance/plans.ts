// The suite's test plans, and their variants in its own words.

import type { ProfileName } from '../../shared/tenant/profiles.ts';
import { UsageError } from '../command.ts';

export const variantOptions = ['client-auth', 'request', 'response', 'binding'] as const;
type VariantOption = (typeof variantOptions)[number];
type Choices = Readonly<Record<VariantOption, string>>;

interface Plan {
  readonly testPlan: string;
  /** How the name of each of its modules starts. */
  readonly modulePrefix: string;
  /** What each option may be, with the default first. */
  readonly choices: Readonly<Record<VariantOption, readonly [string, ...string[]]>>;
  /** What the suite asks for when the plan is created, beside the client's authentication and the regional profile. */
  selections(variant: Choices, usesOpenId: boolean, hasDetails: boolean): Record<string, string>;
}

const clientAuth = ['private_key_jwt', 'mtls'] as const;

const fapi2: Plan = {
  testPlan: 'fapi2-security-profile-final-test-plan',
  modulePrefix: 'fapi2-security-profile-final',
  choices: { 'client-auth': clientAuth, request: ['pushed'], response: ['plain_response'], binding: ['dpop', 'mtls'] },
  selections: ({ binding }, usesOpenId, hasDetails) => ({
    sender_constrain: binding,
    openid: usesOpenId ? 'openid_connect' : 'plain_oauth',
    authorization_request_type: hasDetails ? 'rar' : 'simple',
  }),
};

/** By the profile that each one's clients get. */
const plans = {
  'fapi1-advanced': {
    testPlan: 'fapi1-advanced-final-test-plan',
    modulePrefix: 'fapi1-advanced-final',
    choices: {
      'client-auth': clientAuth,
      request: ['by_value', 'pushed'],
      response: ['plain_response', 'jarm'],
      binding: ['mtls'],
    },
    selections: ({ request, response }, usesOpenId, hasDetails) => {
      if (hasDetails) throw new UsageError('--details: this plan sends no authorization details');
      if (!usesOpenId) throw new UsageError('--scope: this plan needs openid');
      return { fapi_auth_request_method: request, fapi_response_mode: response };
    },
  },
  fapi2,
  'fapi2-message-signing': {
    ...fapi2,
    testPlan: 'fapi2-message-signing-final-test-plan',
    choices: { ...fapi2.choices, response: ['jarm'] },
    selections: (variant, ...rest) => ({
      ...fapi2.selections(variant, ...rest),
      fapi_request_method: 'signed_non_repudiation',
      fapi_response_mode: variant.response,
    }),
  },
} satisfies Partial<Record<ProfileName, Plan>>;

const planNames = Object.keys(plans) as (keyof typeof plans)[];

export interface Variant extends Choices {
  readonly profile: ProfileName;
  readonly plan: Plan;
  /** Tells it from the other variants, so that all can be set up and run side by side. */
  readonly name: string;
}

export function chooseVariant(planName: string, given: Partial<Choices>): Variant {
  const profile = planNames.find((each) => each === planName);
  if (!profile) throw new UsageError(`PLAN must be ${planNames.join(' or ')}, not '${planName}'`);
  const plan: Plan = plans[profile];
  const chosen = variantOptions.map((option) => {
    const allowed = plan.choices[option];
    const value = given[option] ?? allowed[0];
    if (!allowed.includes(value))
      throw new UsageError(`--${option} must be ${allowed.join(' or ')} in ${profile}, not '${value}'`);
    return [option, value] as const;
  });
  const words = chosen.flatMap(([option, value]) => (plan.choices[option].length > 1 ? value : []));
  return { ...(Object.fromEntries(chosen) as Choices), profile, plan, name: [profile, ...words].join('-') };
}

export const namePrefix = 'conformance-';

/** The username is the customer's subject too. */
export function namesFor({ name }: Variant): { username: string; clientIds: string[] } {
  const username = namePrefix + name;
  return { username, clientIds: [`${username}-1`, `${username}-2`] };
}

export function needsCertificates(variant: Variant): boolean {
  return variant['client-auth'] === 'mtls' || variant.binding === 'mtls';
}

/** As the suite's own scripts write a plan with its variant. */
export function planTitle(variant: Variant, usesOpenId: boolean, hasDetails: boolean): string {
  const selections = {
    fapi_profile: 'plain_fapi',
    client_auth_type: variant['client-auth'],
    ...variant.plan.selections(variant, usesOpenId, hasDetails),
  };
  const bracketed = Object.entries(selections).map(([name, value]) => `[${name}=${value}]`);
  return variant.plan.testPlan + bracketed.join('');
}
