// The customer comes back from the upstream provider: OpenID Connect Core 3.1.2.7 to 3.1.3.7.

import * as oauth from 'oauth4webapi';
import * as v from 'valibot';
import type { UpstreamLogin } from '../../tenant/tenant.ts';
import { claimNamesIn, selectClaims } from '../authorization/claims.ts';
import { decodeUnverified } from '../input/jwt.ts';
import type { Parameters } from '../input/parameters.ts';
import { displayText } from '../input/validation.ts';
import { wordPattern } from '../input/word.ts';
import {
  assuranceFor,
  type BrowserFlow,
  closeFlow,
  isOwnBrowser,
  openFlow,
  recordSignIn,
  wrongBrowser,
} from '../interaction/browser-flow.ts';
import { isFreshSignIn } from '../interaction/decision.ts';
import { hash, matchesHash } from '../keys/secrets.ts';
import type { Note } from '../state/audit.ts';
import type { SignIn } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { upstreamFacts } from './upstream-facts.ts';
import { levelOf, levelTooLow } from './upstream-levels.ts';
import { askProvider, badCallback, type Provider, providerAtFault } from './upstream-provider.ts';
import { unknownState } from './upstream-refusal.ts';
import { callbackUrl } from './upstream-request.ts';
import { parseState, secretsFor, stateFor } from './upstream-state.ts';
import { type StrayCodeStore, unlessStray } from './upstream-stray-codes.ts';

/** A callback in the browser that was sent to the provider. */
export interface Callback {
  readonly flow: BrowserFlow;
  readonly cookie: string;
  readonly state: string;
  readonly attempt: string;
}

export async function openCallback(
  server: Server,
  state: string,
  cookieFor: (id: string) => string | undefined,
): Promise<Callback> {
  const { id, attempt } = parseState(state);
  const flow = await openFlow(server, id);
  if (!matchesHash(state, hash(stateFor(flow, attempt)))) {
    throw unknownState();
  }
  const cookie = cookieFor(id);
  if (isOwnBrowser(flow, cookie)) return { flow, cookie, state, attempt };
  // Someone has signed in from a forwarded link, and that code must not go on to work in the sender's browser. Once
  // the client has its answer, no code can change that.
  if (!flow.answered) await closeFlow(server, flow);
  throw wrongBrowser();
}

async function idTokenFor(
  server: Server,
  provider: Provider,
  { flow, cookie, state, attempt }: Callback,
  sent: Parameters,
): Promise<oauth.IDToken | undefined> {
  const { client, options } = provider;
  const { nonce, verifier } = secretsFor(flow, cookie, attempt);
  const metadata = await provider.metadata();
  // RFC 9207 2.4 too
  const parameters = await askProvider(
    () => oauth.validateAuthResponse(metadata, client, new URLSearchParams([...sent]), state),
    badCallback,
  );
  if (!sent.has('code')) throw badCallback('sent no code');
  return askProvider(async () => {
    const response = await oauth.authorizationCodeGrantRequest(
      metadata,
      client,
      provider.authenticationAt('token_endpoint'),
      parameters,
      callbackUrl(server.tenant),
      verifier,
      options,
    );
    const tokens = await oauth.processAuthorizationCodeResponse(metadata, client, response, { expectedNonce: nonce });
    // The library sets no limit on size or depth, and some of the claims will be stored.
    decodeUnverified(tokens.id_token ?? '', (reason) => providerAtFault(`sent an ID token that ${reason}`));
    // OpenID Connect Core 3.1.3.7 would let TLS stand in for the signature.
    await oauth.validateApplicationLevelSignature(metadata, response, options);
    return oauth.getValidatedIdTokenClaims(tokens);
  });
}

const isWord = (value: unknown): value is string => typeof value === 'string' && wordPattern.test(value);

function signInFrom(server: Server, login: UpstreamLogin, flow: BrowserFlow, claims: Partial<oauth.IDToken>): SignIn {
  const named = claims[login.subjectClaim];
  // A customer number is often sent as a number.
  const subject = Number.isSafeInteger(named) ? String(named) : named;
  if (!isWord(subject))
    throw providerAtFault(`sent no ${login.subjectClaim} claim of 1 to 255 printable ASCII characters, without spaces`);
  const { auth_time } = claims;
  if (auth_time === undefined || !isFreshSignIn(server, flow, auth_time)) {
    throw providerAtFault('did not show, in auth_time, that the customer signed in afresh');
  }
  // A code that a customer was talked into passing on takes longer to arrive than a redirect does.
  if (server.now() - auth_time > (login.returnWithin ?? Infinity)) {
    throw badCallback(`signed the customer in more than ${login.returnWithin} seconds ago; sign in again`);
  }
  const amr = [claims.amr].flat().filter(isWord);
  const loa = levelOf(login, claims[login.acrClaim], amr);
  const { required } = assuranceFor(flow);
  // FAPI Baseline 5.2.2-11
  if (!loa || loa < required) throw levelTooLow(`The ${login.acrClaim} and amr of the sign-in do not`, required);
  const shown = [claims.preferred_username, claims.name, claims.email].find((name) => v.is(displayText, name));
  return {
    username: String(shown ?? subject),
    authentication: {
      subject,
      loa,
      amr,
      auth_time: Math.floor(auth_time),
      claims: selectClaims(claims, claimNamesIn(flow.request)),
    },
  };
}

export async function signInUpstream(
  server: Server,
  provider: Provider,
  strayCodes: StrayCodeStore,
  callback: Callback,
  sent: Parameters,
  note: Note,
): Promise<SignIn> {
  const { flow, attempt } = callback;
  // OpenID Connect Core Error Code unmet_authentication_requirements 1.0
  if (sent.get('error') === 'unmet_authentication_requirements') {
    throw levelTooLow('The identity provider says that the customer cannot', assuranceFor(flow).required);
  }
  const redeem = async () => (await idTokenFor(server, provider, callback, sent)) ?? {};
  const claims = await unlessStray(server, strayCodes, sent.get('code'), redeem);
  note(upstreamFacts(provider.login, claims));
  const signIn = { ...signInFrom(server, provider.login, flow, claims), attempt };
  await recordSignIn(server, flow, signIn);
  return signIn;
}
