// Services that check tokens with the verifier.

import { once } from 'node:events';
import { createServer, request } from 'node:https';
import { text } from 'node:stream/consumers';
import { createVerifier, singleInstanceReplayStore } from 'fapi-serverless/verifier';
import { generateEcKeys, issueCertificate } from '../../local/certificates.ts';
import { listen } from '../../local/listener.ts';
import { bank } from './bank.ts';
import { newClient } from './client.ts';

export const serverIdentity = await issueCertificate({
  subject: 'CN=localhost',
  use: 'server',
  issuer: bank.ca,
  keys: await generateEcKeys(),
});

export const newResourceServer = (changes = {}, at = bank) =>
  newClient({ resource_server: true, grant_types: [], redirect_uris: [], scope: undefined, ...changes }, { bank: at });

/** Valid options, for a service whose client uses private_key_jwt. */
export const optionsFor = ({ bank, id, keys }, changes = {}) => ({
  issuer: bank.issuer,
  ca: bank.ca.cert,
  origin: 'https://api.bank.example',
  clientId: id,
  signingKey: keys.privateJwks.keys.find(({ alg }) => alg === 'ES256'),
  replayStore: singleInstanceReplayStore(),
  ...changes,
});

/** Each of its routes answers with what the handler was given. It keeps its log, and counts the handlers that ran. */
export async function startService(client, routes, changes) {
  const server = createServer({ ...serverIdentity, requestCert: true, rejectUnauthorized: false });
  const { port, close } = await listen(server, 0);
  const service = { origin: `https://localhost:${port}`, entries: [], served: 0, close };
  const log = (entry) => service.entries.push(entry);
  const verifier = createVerifier(optionsFor(client, { origin: service.origin, log, ...changes }));
  const echo = (fapi, _request, response) => {
    service.served++;
    response.setHeader('content-type', 'application/json; charset=utf-8').end(JSON.stringify(fapi));
  };
  server.on('request', (incoming, response) => {
    const [, options] = Object.entries(routes).find(([path]) => incoming.url.includes(path));
    return verifier.protect(echo, options)(incoming, response);
  });
  return service;
}

/** Unlike `bank.send`, it sends a header once for each of its values, and takes any `path`. */
export async function sendExactly(url, { identity, ...options }) {
  const tls = { ca: bank.ca.cert, cert: identity?.cert, key: identity?.key, servername: 'localhost' };
  const [response] = await once(request(url, { ...tls, agent: false, ...options }).end(), 'response');
  return {
    status: response.statusCode,
    headers: new Headers(response.headers),
    body: JSON.parse(await text(response)),
  };
}
