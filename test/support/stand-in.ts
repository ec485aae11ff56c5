// An OpenID provider that is only as strict, and as odd, as a row of `hosted-providers.ts` makes it. It shows no page.

import { createPrivateKey, createPublicKey, randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import { bank, now, sha256 } from './bank.ts';
import { listenAsProvider } from './provider.ts';

const privateKey = createPrivateKey({ key: bank.clients[1].privateJwks.keys[0], format: 'jwk' });
const publicKey = { ...createPublicKey(privateKey).export({ format: 'jwk' }), kid: 'stand-in', use: 'sig' };

/** `login` is a recipe. The stand-in's own has the same path, at the stand-in's address. */
export async function startStandIn(habits, login) {
  const { server, listener } = await listenAsProvider();
  const issuer = `https://127.0.0.1:${listener.port}${new URL(login.issuer).pathname}`;
  const at = (name) => `${issuer.replace(/\/$/, '')}/${name}`;
  const [pushed, codes] = [new Map(), new Map()];
  const site = {
    login: { ...login, issuer },
    close: listener.close,
    /** The tenant, once it runs. */
    tenant: undefined,
    /** Who is at the browser, and how the provider is set up. */
    situation: {},
    metadata: {
      issuer,
      authorization_endpoint: at('authorize'),
      token_endpoint: at('token'),
      jwks_uri: at('keys'),
      ...(habits.hasPar && { pushed_authorization_request_endpoint: at('par') }),
      response_types_supported: ['code'],
      id_token_signing_alg_values_supported: ['RS256'],
      scopes_supported: ['openid', 'email', 'profile'],
      ...habits.metadata,
    },
    keys: [publicKey],
    /** The parameters of the latest sign-in. */
    asked: undefined,
  };

  async function authorize(query) {
    const asked = habits.hasPar ? pushed.get(query.request_uri) : query;
    site.asked = asked;
    const { sessionAge, ignoresPrompt, takes = 0 } = site.situation;
    const isAfresh = !sessionAge || (asked.prompt === 'login' && !ignoresPrompt);
    const auth_time = now() - (isAfresh ? takes : sessionAge);
    const acrValues = asked.acr_values?.split(' ') ?? [];
    const { error, ...claims } = await habits.signIn({ ...asked, acrValues, auth_time }, site.situation);
    const code = randomUUID();
    codes.set(code, { asked, claims: { sub: 'zoe', auth_time, ...claims } });
    const answer = new URLSearchParams({
      ...(error ? { error } : { code }),
      ...(asked.state && { state: asked.state }),
    });
    return `${asked.redirect_uri}${asked.response_mode === 'fragment' ? '#' : '?'}${answer}`;
  }

  function push(form) {
    const request_uri = `urn:ietf:params:oauth:request_uri:${randomUUID()}`;
    pushed.set(request_uri, form);
    return [201, { request_uri, expires_in: 60 }];
  }

  /** As lenient as a provider could be: it overlooks a code's case and space, and a wrong verifier does not spend it. */
  async function redeem(form) {
    const code = form.code.trim().toLowerCase();
    const { asked, claims } = codes.get(code) ?? {};
    if (asked?.code_challenge !== sha256(form.code_verifier)) return [400, { error: 'invalid_grant' }];
    codes.delete(code);
    const standard = { iss: issuer, aud: login.clientId, nonce: asked.nonce, iat: now(), exp: now() + 3600 };
    const id_token = await new SignJWT({ ...standard, ...claims })
      .setProtectedHeader({ alg: 'RS256', kid: publicKey.kid })
      .sign(privateKey);
    return [200, { id_token, access_token: 'unused', token_type: 'Bearer' }];
  }

  async function answerTo(request, url) {
    if (url === at('.well-known/openid-configuration')) return [200, site.metadata];
    if (url === at('keys')) return [200, { keys: site.keys }];
    const act = { [at('par')]: push, [at('token')]: redeem }[url];
    if (!act) return [404, {}];
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const call = { form, headers: request.headers, url, issuer, clientId: login.clientId, jwks: site.tenant.jwks };
    return (await habits.knowsClient(call).catch(() => false)) ? act(form) : [401, { error: 'invalid_client' }];
  }

  server.on('request', async (request, response) => {
    const { origin, pathname, searchParams } = new URL(request.url, issuer);
    if (origin + pathname === at('authorize')) {
      return response.writeHead(302, { location: await authorize(Object.fromEntries(searchParams)) }).end();
    }
    const [status, body] = await answerTo(request, origin + pathname);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  return site;
}
