// What a tenant with `revocation` does with its lists, as its operator sees it.

import { expect } from 'vitest';
import { sha256, bank as sharedBank } from './bank.ts';
import { newClient } from './client.ts';
import { scratchFile } from './files.ts';

/** The changes that make a tenant trust these CAs, and read these lists when it starts and when it is told to. */
export const reading = (authorities, lists, revocation) => ({
  truststore: scratchFile(authorities.map(({ cert }) => cert).join('')),
  revocation: { crls: lists.map(({ url }) => url), refreshMinutes: 60, ...revocation },
  lifetimes: { clientCache: 30 },
});

export const refresh = (bank, { url }) => bank.admin('POST', `/revocation-lists?${new URLSearchParams({ url })}`);

/** Has the tenant read a list that is new to it. */
export async function take(bank, list) {
  expect((await refresh(bank, list)).body).toMatchObject({ result: 'updated' });
}

export const headOf = ({ url }) => `crl#${sha256(url)}`;

/** Lets time pass for a stored list, until its nextUpdate lies that many seconds back. */
export async function makeOverdue(bank, list, seconds) {
  const due = Math.floor(Date.now() / 1000) - seconds;
  await bank.rewrite(headOf(list), (name, value) => (name === 'next_update' ? due : value));
  await bank.putItem({ ...(await bank.item(headOf(list))), announced: { S: 'never' } });
  await refresh(bank, list);
}

/** A client that presents the certificate, and by default authenticates with it. */
export function holderOf(bank, { cert, key, name }, changes) {
  const method = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_subject_dn: `CN=${name}` };
  const keys = { ...sharedBank.clients[0], cert, key };
  return newClient(
    { scope: 'openid accounts', ...(changes?.token_endpoint_auth_method ? {} : method), ...changes },
    { bank, keys },
  );
}

/** Why the token endpoint refuses a new client with the certificate, or else `accepted`. */
export async function verdictOn(bank, certificate, changes) {
  const { status, body } = await (await holderOf(bank, certificate, changes)).clientCredentials();
  return status === 200 ? 'accepted' : `${status} ${body.error}: ${body.error_description}`;
}

const refused = (reason) => `401 invalid_client: The client certificate ${reason}`;

export const verdicts = {
  accepted: 'accepted',
  revoked: refused('has been revoked by its CA'),
  underRevoked: refused('comes from a CA that has been revoked'),
  inDoubt: refused('cannot be checked, since this server has no current revocation list of its CA'),
};
