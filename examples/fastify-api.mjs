// A Fastify API on HTTP/2 that introspects with private_key_jwt. docs/verifier.md says how to run it.

import { readFileSync } from 'node:fs';
import { createVerifier, Refusal, singleInstanceReplayStore } from 'fapi-serverless/verifier';
import Fastify from 'fastify';

const { env } = process;

const app = Fastify({
  // Its line for each request would have the URL, where a careless client may have put a token.
  logger: { serializers: { req: ({ method }) => ({ method }) } },
  http2: true,
  https: {
    cert: readFileSync(env.SERVER_CERT),
    key: readFileSync(env.SERVER_KEY),
    minVersion: 'TLSv1.3',
    allowHTTP1: true,
    // The verifier, and not the handshake, decides whether a certificate will do.
    requestCert: true,
    rejectUnauthorized: false,
  },
});

const verifier = createVerifier({
  issuer: env.ISSUER,
  ca: env.ISSUER_CA && readFileSync(env.ISSUER_CA),
  origin: env.ORIGIN,
  clientId: env.CLIENT_ID,
  signingKey: readFileSync(`${env.CLIENT_DIR}/es256.key`),
  // Right for one instance only.
  replayStore: singleInstanceReplayStore(),
  log: (entry) => app.log[entry.outcome === 'failed' ? 'error' : 'info'](entry),
});

function protect(handler, options) {
  const guard = verifier.guard(options);
  return (request, reply) => guard(request.raw, (fapi, headers) => handler(fapi, request, reply.headers(headers)));
}

app.setErrorHandler((error, _request, reply) => {
  if (!(error instanceof Refusal)) throw error;
  return reply.code(error.statusCode).headers(error.headers).send(error.body);
});

// Made-up data. Ask your own systems here.
const listAccounts = ({ customer }) => ({
  accounts: [{ id: `${customer.subject}-current`, currency: 'EUR', balance: '125.00' }],
});
const listProducts = () => ({ products: ['current', 'savings'] });

app.get('/v1/accounts', protect(listAccounts, { scope: 'accounts' }));
app.get('/v1/products', protect(listProducts, { scope: 'accounts', allowClientCredentials: true }));

await app.listen({ port: Number(new URL(env.ORIGIN).port || 443), host: '127.0.0.1' });
