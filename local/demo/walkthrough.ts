import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { tlsFetch } from '../tls-fetch.ts';
import { Browser } from './browser.ts';
import { finishAuthorization } from './client/authorization.ts';
import { connectRelyingParty, demoPayment } from './relying-party.ts';
import type { Demo } from './seed.ts';
import { currentOtp } from './users.ts';

export type ShowStep = (title: string, details: unknown) => void;

function expectStatus<Response extends { status: number }>(status: number, response: Response): Response {
  if (response.status !== status) throw new Error(`Expected status ${status}, but got ${JSON.stringify(response)}`);
  return response;
}

/** One whole flow, as the client and the customer. It throws at the first step that goes wrong. */
export async function walkThrough(demo: Demo, show: ShowStep): Promise<void> {
  const party = await connectRelyingParty(demo);
  const { config } = party.connection;
  const { issuer, mtls_endpoint_aliases } = config.serverMetadata();
  show('The client discovers the bank', { issuer, mtls_endpoint_aliases });

  const authorization = await party.authorize('openid accounts', demoPayment);
  show('It pushes a signed request over mutual TLS, and sends the customer to the bank', authorization.url);

  const [user] = demo.users;
  if (!user) throw new Error('The walkthrough needs the builtin sign-in');
  const { username, password } = user;
  const browser = new Browser(tlsFetch(demo.ca.cert));
  const otpPage = await browser.press(await browser.open(authorization.url.href), 'sign-in', { username, password });
  const otp = currentOtp(user);
  const consentPage = await browser.press(otpPage, 'sign-in', { otp });
  show('The customer signs in; a payment needs a one-time code too', { username, otp });

  const callback = new URL((await browser.press(consentPage, 'approve')).location ?? '');
  show(
    'The customer approves, and returns with a signed response',
    decodeJwt(callback.searchParams.get('response') ?? ''),
  );

  const tokens = await finishAuthorization(party.connection, authorization.pending, new Request(callback));
  const { access_token, refresh_token = '', scope, expires_in, authorization_details } = tokens;
  show('The client verifies it and redeems the code', {
    scope,
    expires_in,
    authorization_details,
    id_token: tokens.claims(),
  });

  const { active, cnf } = await oidc.tokenIntrospection(config, access_token);
  show("The access token is bound to the client's certificate", { active, cnf });
  show('GET /accounts', expectStatus(200, await party.accounts(access_token)));
  const larger = { ...demoPayment, amount: '1250.00' };
  show(
    'A payment that the customer did not approve is refused',
    expectStatus(403, await party.pay(access_token, larger)),
  );
  show('POST /payments', expectStatus(201, await party.pay(access_token)));
  show('Sent again, it is not made twice', expectStatus(200, await party.pay(access_token)));

  const stolen = await tlsFetch(demo.ca.cert, demo.clients[1])(demo.accountsUrl, {
    headers: { authorization: `Bearer ${access_token}` },
  });
  const refusal = expectStatus(401, { status: stolen.status, body: await stolen.json() });
  show('With another certificate, the same token opens nothing', refusal);

  await oidc.tokenRevocation(config, refresh_token);
  show(
    'The client revokes the grant, which ends its access at once',
    expectStatus(401, await party.accounts(access_token)),
  );
}
