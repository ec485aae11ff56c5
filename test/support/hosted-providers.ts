// How each provider of docs/upstream-providers.md behaves, as far as its documentation says, by that page's headings.

import { createPublicKey } from 'node:crypto';
import { runInNewContext } from 'node:vm';
import { calculateJwkThumbprint, createLocalJWKSet, exportJWK, jwtVerify } from 'jose';
import { blocksOf, readPage } from './manual.ts';

const blocks = blocksOf(readPage('upstream-providers.md'));
const blocksUnder = (heading, language) =>
  blocks.filter((each) => each.heading === heading && each.language === language).map(({ code }) => code);

export const recipeFor = (heading) => JSON.parse(blocksUnder(heading, 'json')[0]);

export const hostedSecret = '1example2secret3';
const secretMethods = ['client_secret_basic', 'client_secret_post'];

async function hasSecret({ form, headers, clientId }) {
  const isBasic = headers.authorization === `Basic ${btoa(`${clientId}:${hostedSecret}`)}`;
  return isBasic || (form.client_id === clientId && form.client_secret === hostedSecret);
}

const verified = ({ form, clientId }, key, rules) =>
  jwtVerify(form.client_assertion, key, { issuer: clientId, subject: clientId, ...rules });

const withoutPss = ['RS256', 'RS384', 'RS512', 'ES256', 'ES384', 'ES512'];
const multiFactor = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor';
const [auth0Action, pemScript] = blocksUnder('Auth0', 'js');

/** What the manual's script prints. */
function pemOf(jwks) {
  const printed = [];
  const modules = { 'node:crypto': { createPublicKey }, './jwks.json': jwks };
  runInNewContext(pemScript, { require: (name) => modules[name], console: { log: (pem) => printed.push(pem) } });
  return printed.join('');
}

export const hostedProviders = {
  'Amazon Cognito': {
    metadata: { token_endpoint_auth_methods_supported: secretMethods },
    knowsClient: hasSecret,
    signIn({ acrValues }, { lacksSecondFactor, isClassic, isLite }) {
      if (isClassic) return {};
      const within = { 'urn:cognito:loa:1': ['pwd'] };
      if (!lacksSecondFactor) within['urn:cognito:loa:4'] = ['pwd', 'otp', 'mfa'];
      const acr = (!isLite && acrValues.find((each) => each in within)) || 'urn:cognito:loa:1';
      return { acr, amr: within[acr] };
    },
  },

  'Microsoft Entra External ID': {
    metadata: { token_endpoint_auth_methods_supported: [...secretMethods, 'private_key_jwt'] },
    knowsClient: hasSecret,
    signIn({ claims = '{}', max_age, auth_time }, { lacksSecondFactor, lacksOptionalClaims }) {
      const context = JSON.parse(claims).id_token?.acrs?.value;
      // A customer whom no policy covers gets the context for nothing.
      const amr = context === 'c1' && !lacksSecondFactor ? ['pwd', 'mfa'] : ['pwd'];
      return {
        sub: 'pairwise',
        oid: 'zoe',
        acrs: context && [context],
        ...(lacksOptionalClaims ? { auth_time: undefined } : { amr }),
        // Only reported, so the worst is assumed.
        ...(max_age && { exp: auth_time + Number(max_age) }),
      };
    },
  },

  Okta: {
    hasPar: true,
    metadata: {
      token_endpoint_auth_methods_supported: ['private_key_jwt'],
      code_challenge_methods_supported: ['S256'],
    },
    knowsClient: (call) => verified(call, createLocalJWKSet(call.jwks), { algorithms: withoutPss, audience: call.url }),
    signIn({ acr_values }, { lacksSecondFactor }) {
      if (acr_values !== 'urn:okta:loa:2fa:any') return { amr: ['pwd'] };
      return lacksSecondFactor
        ? { error: 'unmet_authentication_requirements' }
        : { acr: acr_values, amr: ['pwd', 'otp', 'mfa'] };
    },
  },

  Auth0: {
    hasPar: true,
    metadata: { token_endpoint_auth_signing_alg_values_supported: ['RS256', 'RS384', 'PS256'] },
    async knowsClient(call) {
      const key = createPublicKey(pemOf(call.jwks));
      const { protectedHeader } = await verified(call, key, { algorithms: ['PS256'], audience: call.issuer });
      return [undefined, await calculateJwkThumbprint(await exportJWK(key))].includes(protectedHeader.kid);
    },
    async signIn({ client_id, acrValues }, { lacksSecondFactor, strategy = 'auth0' }) {
      const [exports, claims] = [{}, {}];
      runInNewContext(auth0Action, { exports });
      const user = { user_id: 'zoe' };
      await exports.onExecutePostLogin(
        { client: { client_id }, connection: { strategy }, user, transaction: { acr_values: acrValues } },
        {
          idToken: { setCustomClaim: (name, value) => Object.assign(claims, { [name]: value }) },
          multifactor: { enable: () => lacksSecondFactor || Object.assign(claims, { acr: multiFactor, amr: ['mfa'] }) },
        },
      );
      return claims;
    },
  },

  PingOne: {
    hasPar: true,
    knowsClient: (call) =>
      verified(call, createLocalJWKSet(call.jwks), { algorithms: withoutPss, audience: [call.issuer, call.url] }),
    // The acr names the policy that ran, also where that skipped the second factor.
    signIn: ({ acrValues: [acr] }, { lacksSecondFactor }) => ({
      acr,
      amr: acr === 'Multi_Factor' && !lacksSecondFactor ? ['pwd', 'mfa'] : ['pwd'],
    }),
  },
};
