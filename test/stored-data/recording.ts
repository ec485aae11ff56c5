// A saved file is never changed or recorded again: FIXTURE names a new one.

import { writeFileSync } from 'node:fs';
import { paginateScan } from '@aws-sdk/client-dynamodb';
import { expect } from 'vitest';
import { now } from '../support/bank.ts';
import { readJson } from '../support/files.ts';

export async function itemsOf({ dynamoDb, access }) {
  const items = [];
  for await (const { Items } of paginateScan({ client: dynamoDb }, { TableName: access.dynamodb.table }))
    items.push(...Items);
  return items;
}

export function save(bank, contents) {
  expect(process.env.FIXTURE, 'FIXTURE must name the new file').toMatch(/^[\w-]+$/);
  const { issuer, mtlsOrigin, truststore, revocation, login, authorizationDetails } = readJson(
    bank.directory,
    'settings.json',
  );
  const fixture = {
    time: now(),
    settings: { issuer, mtlsOrigin, truststore, revocation, login, authorizationDetails },
    secretsKey: readJson(bank.directory, 'state/kms/demo/secrets.json').value,
    ...contents,
  };
  writeFileSync(new URL(`${process.env.FIXTURE}.json`, import.meta.url), JSON.stringify(fixture), { flag: 'wx' });
}
