import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import { generateEcKeys, issueCertificate } from '../../local/certificates.ts';
import { listen } from '../../local/listener.ts';
import { bank as sharedBank } from './bank.ts';
import { launchFrom, startFrom } from './tenants.ts';

const { alg, ...providerKey } = sharedBank.clients[1].privateJwks.keys[0];
export const secretArn = 'arn:aws:secretsmanager:eu-west-1:111111111111:secret:login-AbC123';
export const clientSecret = 'a secret: with + signs & 100% more';

const signInPage = `<!doctype html><html lang="en"><title>Provider</title><form method="post">
<input id="account" name="account"><input id="acr" name="acr"><input id="amr" name="amr">
<button id="sign-in">Sign in</button><button id="cancel" name="cancel" value="true">Cancel</button></form></html>`;

function configure(issuer, bank, { method, alg = 'PS256' }, site) {
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'the-bank',
        redirect_uris: [`${bank.issuer}/upstream/callback`],
        token_endpoint_auth_method: method,
        ...(method === 'private_key_jwt'
          ? { jwks: bank.jwks, token_endpoint_auth_signing_alg: alg }
          : { client_secret: clientSecret }),
      },
    ],
    jwks: { keys: [providerKey] },
    cookies: { keys: ['for tests'] },
    acrValues: ['bronze', 'silver', 'gold'],
    claims: { openid: ['sub', 'acr', 'amr', 'customer_id'], profile: ['name', 'email', 'birthdate'] },
    conformIdTokenClaims: false,
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
    findAccount: (_context, accountId) => ({
      accountId,
      claims: () => ({
        sub: accountId,
        customer_id: `id-${accountId}`,
        name: `Zoë <${accountId}>`,
        email: 'zoe@customer.example',
        birthdate: '1990-01-01',
      }),
    }),
  });
  provider.use(async (context, next) => {
    await next();
    if (context.path === '/request') site.pushed.push({ ...context.oidc.body });
    if (context.path !== '/token') return;
    site.tokenRequests.push({ headers: context.headers, body: context.oidc.body });
    if (site.changeIdToken)
      context.body = { ...context.body, id_token: await site.changeIdToken(context.body.id_token) };
  });
  return provider;
}

async function interact(provider, request, response) {
  if (request.method === 'GET') return response.writeHead(200, { 'content-type': 'text/html' }).end(signInPage);
  const { account: accountId, acr, amr, cancel } = Object.fromEntries(new URLSearchParams(await text(request)));
  if (cancel) return provider.interactionFinished(request, response, { error: 'access_denied' });
  const grant = new provider.Grant({ accountId, clientId: 'the-bank' });
  grant.addOIDCScope('openid profile');
  const login = { accountId, acr: acr || undefined, amr: amr ? amr.split(' ') : undefined };
  return provider.interactionFinished(request, response, { login, consent: { grantId: await grant.save() } });
}

/** With a certificate that every local stack's functions trust. */
export async function listenAsProvider() {
  const identity = await issueCertificate({
    subject: 'CN=localhost',
    use: 'server',
    issuer: sharedBank.ca,
    keys: await generateEcKeys(),
  });
  const server = createServer(identity);
  return { server, listener: await listen(server, 0) };
}

/** A real oidc-provider on loopback, on another site than the bank, and a tenant that signs customers in there. */
export async function startWithProvider(changes = {}, ...args) {
  const { clientAuthentication = { method: 'private_key_jwt' } } = changes;
  let { server, listener } = await listenAsProvider();
  const issuer = `https://127.0.0.1:${listener.port}`;
  const levels = [
    { loa: 2, acr: 'silver' },
    { loa: 3, acr: 'gold' },
    { loa: 3, amr: ['pwd', 'hwk'] },
  ];
  const login = {
    type: 'oidc',
    issuer,
    clientId: 'the-bank',
    clientAuthentication,
    scope: 'openid profile',
    subjectClaim: 'customer_id',
    levels,
    ...changes,
  };
  const claims = { name: 'See your name', email: 'See your e-mail address' };
  const tenant = { login, claims, sandbox: false };
  const bank = await (args.length > 0 ? launchFrom({}, tenant, ...args) : startFrom({}, tenant));

  const site = {
    issuer,
    key: providerKey,
    pushed: [],
    tokenRequests: [],
    changeIdToken: undefined,
    /** Answers in the provider's place where it returns true. */
    intercept: undefined,
    async whileDown(action) {
      await listener.close();
      try {
        return await action();
      } finally {
        listener = await listen(server, listener.port);
      }
    },
  };
  const provider = configure(issuer, bank, clientAuthentication, site);
  const handle = provider.callback();
  server.on('request', (request, response) => {
    if (site.intercept?.(request, response)) return;
    if (request.url.startsWith('/interaction/')) interact(provider, request, response);
    else handle(request, response);
  });
  return { ...bank, provider: site, stop: () => Promise.all([bank.stop(), listener.close()]) };
}
