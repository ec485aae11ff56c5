import type { APIGatewayProxyEventV2, ScheduledEvent } from 'aws-lambda';
import { within } from '../shared/aws/deadline.ts';
import { listStore } from '../shared/aws/list-store.ts';
import { connectServer, connectTable } from '../shared/aws/server.ts';
import { listSeconds } from '../shared/deployment/time-limits.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import { runScheduled } from '../shared/http/scheduled.ts';
import { listDownloader } from '../shared/outbound/list-download.ts';
import { describeList, refreshList } from '../shared/protocol/clients/list-refresh.ts';
import type { RefreshedList, RevocationLists } from '../shared/protocol/input/admin-types.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import type { Note } from '../shared/protocol/state/audit.ts';
import { together } from '../shared/protocol/state/together.ts';

const table = connectTable();
const server = connectServer(table);
const { revocation: policy, outbound } = server.tenant;
if (!policy) throw new Error('The tenant has no revocation lists');
const { crls } = policy;

let lastTurn: Promise<unknown> = Promise.resolve();

function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const turn = lastTurn.then(() => within(listSeconds, work));
  lastTurn = Promise.allSettled([turn]);
  return turn;
}

const reader = { server, policy, store: listStore(table, server), download: listDownloader(outbound, crls), inTurn };

async function refresh(crl: string, note: Note): Promise<RefreshedList> {
  note({ event: 'crl.refresh', crl });
  const list = await refreshList(reader, crl);
  note({ result: list.result, reason: list.reason, outcome: list.result === 'refused' ? 'refused' : undefined });
  return list;
}

const route = adminEndpoint('revocation-lists', async (request) => {
  if (request.method === 'GET') {
    readQuery(request, adminQueries.nothing);
    return json({ lists: await together(crls.map((url) => describeList(reader, url))) } satisfies RevocationLists);
  }
  const { url } = readQuery(request, adminQueries.revocationList);
  if (!crls.includes(url)) throw new OAuthError('not_found', "url must be one of the tenant's revocation.crls");
  return json(await refresh(url, request.note));
});

export function handler(event: APIGatewayProxyEventV2 | ScheduledEvent): Promise<unknown> {
  return 'requestContext' in event ? route(event) : runScheduled(crls, refresh);
}
