import { environment } from '../deployment/environment.ts';
import { type AddToRate, rates } from '../protocol/clients/rates.ts';
import type { FetchDocument } from '../protocol/keys/key-sets.ts';
import { keySets } from '../protocol/keys/key-sets.ts';
import { hash } from '../protocol/keys/secrets.ts';
import type { Server } from '../protocol/state/server.ts';
import { interactionStore, pushedRequestStore, sessionStore } from './authorization-stores.ts';
import { clientStore, initialTokenStore, originStore } from './client-store.ts';
import { pseudonymStore } from './pseudonym-store.ts';
import { stopWatch } from './stop-watch.ts';
import { Table } from './table.ts';
import { grantStore, tokenStore } from './token-stores.ts';
import { userStore } from './user-store.ts';

/** For a function that has a store beside the server's. */
export function connectTable(): Table {
  return new Table(environment.tableName());
}

/** The tenant that this function belongs to, with its stores. The function's role decides which of them it can use. */
export function connectServer(table = connectTable()): Server {
  const tenant = environment.tenant();
  const stops = stopWatch(table, tenant.revocation?.crls ?? []);
  const exactNow = (): number => Date.now() / 1000;
  const now = (): number => Math.floor(exactNow());
  // Loaded at its first use, since most instances never fetch, and it would slow every start.
  let fetcher: Promise<FetchDocument> | undefined;
  const fetchDocument: FetchDocument = async (...call) => {
    fetcher ??= import('../outbound/fetch-document.ts').then(({ documentFetcher }) => documentFetcher(tenant.outbound));
    return (await fetcher)(...call);
  };
  const addToRate: AddToRate = (counter, until, amount) =>
    table.count({ kind: 'rate', id: hash(counter), sort: String(until) }, until, amount);
  return {
    tenant,
    now,
    exactNow,
    fetchDocument,
    keySets: keySets(fetchDocument, tenant.lifetimes.fetchedKeys, now),
    clients: clientStore(table, stops, tenant.lifetimes.clientCache),
    stops,
    origins: originStore(table),
    initialTokens: initialTokenStore(table),
    pushedRequests: pushedRequestStore(table),
    interactions: interactionStore(table),
    sessions: sessionStore(table),
    grants: grantStore(table),
    pseudonyms: pseudonymStore(table),
    tokens: tokenStore(table),
    oneTime: (kind, value, until, spender) =>
      table.spendingOfKey({ kind, id: hash(JSON.stringify(value)) }, until, spender),
    rates: rates(addToRate, tenant.limits.requestsPerMinute, now),
    users: userStore(table),
  };
}
