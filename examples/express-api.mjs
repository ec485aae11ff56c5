// An Express API that ends TLS itself, and introspects with its own certificate. docs/verifier.md says how to run it.

import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import express from 'express';
import { createVerifier, singleInstanceReplayStore } from 'fapi-serverless/verifier';

const { ISSUER, ISSUER_CA, ORIGIN, CLIENT_ID, CLIENT_DIR, SERVER_CERT, SERVER_KEY } = process.env;

const verifier = createVerifier({
  issuer: ISSUER,
  ca: ISSUER_CA && readFileSync(ISSUER_CA),
  origin: ORIGIN,
  clientId: CLIENT_ID,
  tls: { cert: readFileSync(`${CLIENT_DIR}/tls.pem`), key: readFileSync(`${CLIENT_DIR}/tls.key`) },
  // Before you run a second instance, replace this with a store that they share.
  replayStore: singleInstanceReplayStore(),
  log: (entry) => console.log(JSON.stringify(entry)),
});

const listAccounts = (fapi, _request, response) => response.json({ accounts: accountsOf(fapi.customer.subject) });
const listProducts = (_fapi, _request, response) => response.json({ products: ['current', 'savings'] });

const api = express.Router();
api.get('/accounts', verifier.protect(listAccounts, { scope: 'accounts' }));
api.get('/products', verifier.protect(listProducts, { scope: 'accounts', allowClientCredentials: true }));

/** Made-up data. Ask your own systems here. */
function accountsOf(subject) {
  return [{ id: `${subject}-current`, currency: 'EUR', balance: '125.00' }];
}

const tls = {
  cert: readFileSync(SERVER_CERT),
  key: readFileSync(SERVER_KEY),
  minVersion: 'TLSv1.3',
  requestCert: true,
  // A DPoP client has no certificate, and any other must be the very one that its token is bound to.
  rejectUnauthorized: false,
};
const server = createServer(tls, express().use('/v1', api));
server.listen(new URL(ORIGIN).port || 443, '127.0.0.1', () => console.log(`Listening at ${ORIGIN}`));
