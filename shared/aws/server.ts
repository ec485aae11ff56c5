import { environment } from '../environment.ts';
import { hash } from '../protocol/secrets.ts';
import type { Server } from '../protocol/server.ts';
import { interactionStore, pushedRequestStore } from './authorization-stores.ts';
import { clientStore } from './client-store.ts';
import { Table } from './table.ts';
import { grantStore, tokenStore } from './token-stores.ts';
import { userStore } from './user-store.ts';

/** The tenant that this function belongs to, with its stores. The function's role decides which of them it can use. */
export function connectServer(): Server {
  const tenant = environment.tenant();
  const table = new Table(environment.tableName());
  return {
    tenant,
    now: () => Math.floor(Date.now() / 1000),
    clients: clientStore(table, tenant.lifetimes.clientCache),
    pushedRequests: pushedRequestStore(table),
    interactions: interactionStore(table),
    grants: grantStore(table),
    tokens: tokenStore(table),
    oneTime: { spend: (kind, value, until) => table.claim({ kind, id: hash(JSON.stringify(value)) }, until) },
    users: userStore(table),
  };
}
