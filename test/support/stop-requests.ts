// Valid requests that stop a client or erase a customer, in the shape that valid-requests.ts describes.

import { randomUUID } from 'node:crypto';
import { sha256 } from './bank.ts';
import { newClient } from './client.ts';
import { issue } from './revocation-lists.ts';

/** The tenant reads `list`. Only that URL can be fetched, whatever a mutation makes of the request. */
export async function stopRequests(tenant, list) {
  const client = await newClient({}, { bank: tenant });
  const sending = (method, path, more) => ({ url: tenant.access.url + path, method, ...more });
  const valid = (...request) => ({ status: 200, draft: () => sending(...request) });
  const certificate = () => issue({ issuer: list.authority }).cert;
  const [jwk] = tenant.clients[0].metadata.jwks.keys;
  return {
    'admin-suspensions': {
      disable: valid('PUT', `/suspensions?client_id=${client.id}`),
      enable: valid('DELETE', `/suspensions?client_id=${client.id}`),
    },
    'admin-blocked-keys': {
      'block a certificate': {
        status: 200,
        draft: () => sending('PUT', '/blocked-keys', { json: { certificate: certificate() } }),
      },
      'block a key': { status: 200, draft: () => sending('PUT', '/blocked-keys', { json: { jwk: { ...jwk } } }) },
      unblock: valid('DELETE', `/blocked-keys?key_id=${sha256('a key')}`),
    },
    'admin-grants': {
      'revoke by client': valid('DELETE', `/grants?client_id=${client.id}`),
      sweep: valid('POST', `/grants?client_id=${client.id}&after=${'q'.repeat(22)}`),
    },
    'admin-erasures': { erase: valid('POST', `/erasures?subject=${randomUUID()}`) },
    'revocation-lists': {
      list: valid('GET', '/revocation-lists'),
      refresh: valid('POST', `/revocation-lists?${new URLSearchParams({ url: list.url })}`),
    },
  };
}
