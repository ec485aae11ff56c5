// Whether a request takes longer once the table holds ten times the grants and clients.

import { randomBytes } from 'node:crypto';
import { BatchWriteItemCommand, paginateScan } from '@aws-sdk/client-dynamodb';
import { localDynamoDbClient } from '../local/aws/dynamodb.ts';
import { allSteps, alternately, driverFor } from './driver.ts';
import { against, median, printTable } from './report.ts';
import { startTenant } from './tenant.ts';

const sizes = [
  { grants: 3000, clients: 300 },
  { grants: 30_000, clients: 3000 },
];
const samples = { warmUp: 100, rounds: 200 };
const batchSize = 25;

/** Copies the items of one real grant, and of its client, under new keys. */
async function fill({ access: { dynamodb } }, { grants, clients }) {
  const client = localDynamoDbClient(dynamodb);
  const stored = [];
  for await (const { Items } of paginateScan({ client }, { TableName: dynamodb.table })) stored.push(...Items);
  for (const [kind, count] of Object.entries({ grant: grants, customer: grants, refresh: grants, client: clients })) {
    const model = stored.find(({ pk }) => pk.S.startsWith(`${kind}#`));
    const copy = () => ({
      PutRequest: { Item: { ...model, pk: { S: `${kind}#${randomBytes(16).toString('base64url')}` } } },
    });
    for (let written = 0; written < count; written += batchSize) {
      await client.send(
        new BatchWriteItemCommand({ RequestItems: { [dynamodb.table]: Array.from({ length: batchSize }, copy) } }),
      );
    }
  }
}

export async function compareTableSizes() {
  const tenants = [];
  try {
    const drivers = [];
    for (const size of sizes) {
      const tenant = await startTenant();
      tenants.push(tenant);
      const drive = await driverFor(tenant, tenant);
      await drive();
      await fill(tenant, size);
      drivers.push(drive);
    }
    const [small, large] = await alternately(drivers, samples);
    printTable(
      `Milliseconds as the table grows: median of ${samples.rounds} flows, with no time added`,
      ['', ...sizes.map(({ grants, clients }) => `${grants} grants, ${clients} clients`), 'ratio'],
      [...allSteps, 'whole flow'].map((name) => {
        const [before, after] = [median(small(name)), median(large(name))];
        return [name, before.toFixed(2), after.toFixed(2), against(after / before, 1.1)];
      }),
    );
  } finally {
    for (const tenant of tenants) await tenant.stop();
  }
}
