import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bank } from '../support/bank.ts';
import { certificate } from '../support/certificates.ts';
import { Client } from '../support/client.ts';
import { readJson } from '../support/files.ts';
import { root, spawnCli } from '../support/processes.ts';

const file = join(root, 'examples/client.json');

test('the sample client is stored, and gets a token with a certificate that has its subject', async () => {
  const stored = await spawnCli('clients', 'put', file, '--local', bank.directory);
  expect(stored).toEqual({ code: 0, stdout: 'Created acme-pay\n', stderr: '' });
  // In the certificate's own order, which RFC 4514 reverses. 2.5.4.97 is organizationIdentifier.
  const identity = await certificate({ subject: 'C=GB, O=Acme\\, Ltd, 2.5.4.97=PSDGB-FCA-12345, CN=Acme Pay' });
  const client = new Client(bank, readJson(file), identity);
  const { status, body } = await client.clientCredentials();
  await client.remove();
  expect([status, body.scope]).toEqual([200, 'accounts']);
});
