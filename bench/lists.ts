// What a long revocation list costs the function that reads it, and a token function that has yet to load it.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { LocalFunction } from '../local/lambda/local-function.ts';
import { tlsFetch } from '../local/tls-fetch.ts';
import { signedCall } from '../sdk/admin-call.ts';
import { issue, newAuthority, newSerial, reason, startListServer } from '../test/support/revocation-lists.ts';
import { processFunction } from './process-function.ts';
import { against, median, printTable } from './report.ts';
import { startTenant } from './tenant.ts';

const usual = 100_000;
/** Each takes 53 bytes, and a list may have 32 MiB. */
const most = 633_000;
const coldStarts = 7;

const keyCompromise = [reason(1)];
const newEntries = (length) => Array.from({ length }, () => ({ serial: newSerial(), entryExtensions: keyCompromise }));
const megabytes = (bytes) => bytes / 2 ** 20;
const load = () => `load ${loadavg()[0].toFixed(1)}`;

/** Each event gets a new process, so that its time includes the start and its peak is its own. */
function alwaysCold(definition, readings) {
  return {
    name: definition.name,
    async invoke(event) {
      const start = performance.now();
      const instance = processFunction(definition, async (_served, read) => {
        const seconds = (performance.now() - start) / 1000;
        readings.push({ seconds, peak: megabytes((await read()).peak) });
      });
      return instance.invoke(event).finally(instance.stop);
    },
    stop: async () => undefined,
  };
}

/** Calls `work` with a tenant that has this many empty lists, each of its own CA. */
async function withLists(count, work) {
  const site = await startListServer();
  const directory = mkdtempSync(join(tmpdir(), 'fapi-bench-'));
  const lists = Array.from({ length: count }, () => site.listOf(newAuthority()));
  const truststore = join(directory, 'truststore.pem');
  writeFileSync(truststore, lists.map(({ authority }) => authority.cert).join(''));
  const readings = [];
  const cold = new Map();
  const tenant = await startTenant({
    changes: { truststore, revocation: { crls: lists.map(({ url }) => url), refreshMinutes: 60 } },
    hostFunction(definition) {
      if (!['revocation-lists', 'token'].includes(definition.name)) return new LocalFunction(definition);
      return cold.set(definition.name, alwaysCold(definition, readings)).get(definition.name);
    },
  });

  /** One scheduled run, which must leave each list stored. */
  async function run() {
    await cold.get('revocation-lists').invoke({ source: 'aws.events' });
    const reading = readings.at(-1);
    const stored = (await tenant.admin.listRevocationLists()).map(({ entries }) => entries);
    if (lists.some(({ revoked }, index) => revoked.length !== stored[index])) {
      throw new Error(`After ${reading.seconds} seconds, the stored lists have ${stored} entries`);
    }
    return reading;
  }

  const identity = issue({ issuer: lists[0].authority, crl: lists[0].url });
  await signedCall(tenant.access, 'PUT', '/clients', {
    client_id: 'bench',
    token_endpoint_auth_method: 'tls_client_auth',
    tls_client_auth_subject_dn: `CN=${identity.name}`,
    jwks: tenant.clients[0].metadata.jwks,
    grant_types: ['client_credentials'],
    scope: 'accounts',
  });
  const fetch = tlsFetch(tenant.ca.cert, identity);

  async function coldToken() {
    const body = new URLSearchParams({ grant_type: 'client_credentials', client_id: 'bench' });
    for (let round = 0; round < coldStarts; round++) {
      const answer = await fetch(new URL('/token', tenant.accountsUrl).href, { method: 'POST', body });
      if (!answer.ok) throw new Error(`The token function answered ${await answer.text()}`);
    }
    const own = readings.slice(-coldStarts);
    return [median(own.map(({ seconds }) => seconds * 1000)), median(own.map(({ peak }) => peak))].map(Math.round);
  }

  try {
    await work({ lists, run, coldToken });
  } finally {
    await Promise.all([tenant.stop(), site.close()]);
    rmSync(directory, { recursive: true });
  }
}

export async function measureLists() {
  const [runs, tokens] = [[], []];
  await withLists(1, async ({ lists: [list], run, coldToken }) => {
    tokens.push(['an empty list', ...(await coldToken()), load()]);
    for (const [name, added] of Object.entries({ 'first stored': usual, 'one more entry': 1, unchanged: 0 })) {
      if (added > 0) list.revoke(newEntries(added));
      const { seconds, peak } = await run();
      runs.push([`${usual} entries, ${name}`, against(seconds, 60, 1), against(peak, 512, 0), load()]);
    }
    tokens.push([`${usual} entries`, ...(await coldToken()), load()]);
  });
  await withLists(4, async ({ lists, run, coldToken }) => {
    const entries = newEntries(most);
    for (const list of lists) list.revoke(entries);
    for (const name of ['first stored', 'unchanged']) {
      const { seconds, peak } = await run();
      runs.push([`four lists of ${most}, ${name}`, seconds.toFixed(1), against(peak, 1024, 0), load()]);
    }
    tokens.push([`four lists of ${most}`, ...(await coldToken()), load()]);
  });
  printTable('A scheduled run in a new process, with its start', ['', 'seconds', 'peak megabytes', ''], runs);
  printTable(
    `A token function's first request, with its start: median of ${coldStarts} new processes`,
    ['', 'ms', 'peak megabytes', ''],
    tokens,
  );
}
