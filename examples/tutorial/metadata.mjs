// Prints the metadata of the tutorial's client, from client.pem and the public half of signing.key.

import { createPublicKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';

const certificate = new X509Certificate(readFileSync('client.pem'));
const publicKey = createPublicKey(readFileSync('signing.key')).export({ format: 'jwk' });

const metadata = {
  client_id: 'budget-app',
  client_name: 'Budget App',
  fapi_profile: 'fapi1-advanced',
  token_endpoint_auth_method: 'tls_client_auth',
  // RFC 4514 puts the last part of a subject first.
  tls_client_auth_subject_dn: certificate.subject.split('\n').reverse().join(','),
  jwks: { keys: [{ ...publicKey, kid: 'signing-1', use: 'sig', alg: 'PS256' }] },
  redirect_uris: ['https://budget.example/callback'],
  // `doctor` needs client_credentials.
  grant_types: ['authorization_code', 'client_credentials'],
  scope: 'openid accounts',
};

console.log(JSON.stringify(metadata, null, 2));
