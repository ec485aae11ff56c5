// The proxy in front of one of the bank's services. A tenant has one of these functions for each backend.

import { BatchingTable } from '../shared/aws/batching-table.ts';
import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { batchedKinds } from '../shared/deployment/backends.ts';
import { environment } from '../shared/deployment/environment.ts';
import type { Handler } from '../shared/http/endpoint.ts';
import { exchange } from '../shared/http/exchange.ts';
import { proxy } from '../shared/http/proxy.ts';
import { jsonError } from '../shared/http/reply.ts';

const server = connectServer(new BatchingTable(environment.tableName(), batchedKinds));
const respond = proxy(server, kmsSigningKeys(server.tenant), environment.backend());

export const handler: Handler = (event) => exchange(event, respond, jsonError);
