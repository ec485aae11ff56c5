// One openid-client for both servers: FAPI 1 Advanced with private_key_jwt, PAR, JARM and a certificate-bound token.

import * as oidc from 'openid-client';
import { Browser } from '../local/demo/browser.ts';
import { finishAuthorization, startAuthorization } from '../local/demo/client/authorization.ts';
import { connect } from '../local/demo/client/connection.ts';
import { tlsFetch } from '../local/tls-fetch.ts';

export const flowSteps = ['PAR', 'authorize', 'login and consent', 'resume', 'code exchange', 'protected call'];
export const allSteps = [...flowSteps, 'refresh', 'introspection'];

function expectRedirect({ url, status, location, html }) {
  if (!location) throw new Error(`${new URL(url).pathname} answered ${status}: ${html}`);
  return location;
}

/** Returns a function that takes all the steps once, each inside `measure(name, step)`. Any refusal throws. */
export async function driverFor({ issuer, signIn }, { ca, clients: [client] }) {
  const { metadata, privateJwks } = client;
  const connection = await connect({
    issuer,
    metadata,
    privateJwks: { keys: privateJwks.keys.filter(({ use }) => use === 'sig') },
    redirectUri: metadata.redirect_uris[0],
    fetch: tlsFetch(ca.cert, client),
    hasCertificate: true,
    request: 'pushed',
    response: 'jarm',
  });
  const { config } = connection;
  const browserFetch = tlsFetch(ca.cert);

  return async (measure = (_name, step) => step()) => {
    // A new browser each time, so that neither server knows the customer.
    const browser = new Browser(browserFetch);
    const { url, pending } = await measure('PAR', () => startAuthorization(connection, { scope: 'openid accounts' }));
    const login = expectRedirect(await measure('authorize', () => browser.request(url.href)));
    const resume = await measure('login and consent', () => signIn(browser, login));
    const callback = expectRedirect(await measure('resume', () => browser.request(resume)));
    const tokens = await measure('code exchange', () =>
      finishAuthorization(connection, pending, new Request(callback)),
    );
    await measure('protected call', () => oidc.fetchUserInfo(config, tokens.access_token, tokens.claims().sub));
    await measure('refresh', () => oidc.refreshTokenGrant(config, tokens.refresh_token));
    const { active, cnf } = await measure('introspection', () => oidc.tokenIntrospection(config, tokens.access_token));
    if (!active || !cnf?.['x5t#S256']) throw new Error('The access token is not active and bound to the certificate');
    return { config, tokens };
  };
}

/** The milliseconds of each step, and of the whole flow. */
export async function timed(drive) {
  const times = {};
  await drive(async (name, step) => {
    const start = performance.now();
    const result = await step();
    times[name] = performance.now() - start;
    return result;
  });
  return { ...times, 'whole flow': flowSteps.reduce((total, name) => total + times[name], 0) };
}

/** Runs the drivers in turn, each going first as often as the other, so that the machine's moods reach both. */
export async function alternately(drivers, { warmUp, rounds }) {
  const samples = drivers.map(() => []);
  for (let round = -warmUp; round < rounds; round++) {
    const turns = [...drivers.entries()];
    for (const [index, drive] of round % 2 ? turns.reverse() : turns) {
      const times = await timed(drive);
      if (round >= 0) samples[index].push(times);
    }
  }
  return samples.map((flows) => (name) => flows.map((times) => times[name]));
}
