// The peer's bundle. Like one of ours, it is ready to serve once it has loaded.

import { readFileSync } from 'node:fs';
import Provider from 'oidc-provider';
import { adapter } from './adapter.ts';

const { issuer, client, jwks } = JSON.parse(readFileSync(process.env.PEER_SETTINGS_FILE, 'utf8'));
const days = 86_400;

const provider = new Provider(issuer, {
  adapter,
  clients: [client],
  jwks,
  cookies: { keys: ['for the benchmark alone'] },
  scopes: ['openid', 'offline_access', 'accounts'],
  features: {
    devInteractions: { enabled: false },
    fapi: { enabled: true, profile: '1.0 Final' },
    introspection: { enabled: true, allowedPolicy: (_context, caller, token) => caller.clientId === token.clientId },
    jwtResponseModes: { enabled: true },
    mTLS: {
      enabled: true,
      certificateBoundAccessTokens: true,
      getCertificate: ({ socket }) => socket.getPeerX509Certificate(),
    },
    pushedAuthorizationRequests: { enabled: true },
    requestObjects: { enabled: true, requireSignedRequestObject: true },
  },
  findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  // As we do. It also spares the peer a read of the session, and two writes, at each use of a token.
  issueRefreshToken: () => true,
  expiresWithSession: () => false,
  rotateRefreshToken: false,
  ttl: { AccessToken: 300, IdToken: 300, Interaction: 900, Session: 900, Grant: 90 * days, RefreshToken: 90 * days },
});

let customers = 0;

/** Login and consent in one step. */
async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const accountId = `customer-${customers++}`;
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result, { mergeWithLastSubmission: false });
}

const serve = provider.callback();

export const handler = (request, response) =>
  request.url.startsWith('/interaction/') ? interact(request, response) : serve(request, response);
