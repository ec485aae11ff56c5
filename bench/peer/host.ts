// Runs the peer's bundle in a process of its own, on Node's HTTPS server, with no gateway before it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { CreateTableCommand } from '@aws-sdk/client-dynamodb';
import { bundle, bundleFile } from '../../bundler/bundles.ts';
import { localDynamoDbClient } from '../../local/aws/dynamodb.ts';
import { issueCertificate } from '../../local/certificates.ts';
import { newKeySets } from '../../local/client-keys.ts';
import { listen } from '../../local/listener.ts';

const program = `
  const { handler } = require(process.argv[1]);
  const { tls, port } = JSON.parse(require('node:fs').readFileSync(process.env.PEER_SETTINGS_FILE));
  const options = { ...tls, requestCert: true, rejectUnauthorized: false, keepAliveTimeout: 60000 };
  require('node:https').createServer(options, handler).listen(port, '127.0.0.1', () => process.send('ready'));
  process.on('disconnect', () => process.exit());`;

/** With the options that our functions are bundled with. */
export async function benchBundles() {
  const directories = await bundle('bench', { peer: 'bench/peer/provider.ts', floor: 'bench/floor.ts' });
  return { peer: join(directories.peer, bundleFile), floor: join(directories.floor, bundleFile) };
}

function createTable({ dynamodb }) {
  const hashKey = (AttributeName) => [{ AttributeName, KeyType: 'HASH' }];
  const table = {
    TableName: 'peer',
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: ['pk', 'lookup'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
    KeySchema: hashKey('pk'),
    GlobalSecondaryIndexes: [
      { IndexName: 'lookup', KeySchema: hashKey('lookup'), Projection: { ProjectionType: 'ALL' } },
    ],
  };
  return localDynamoDbClient(dynamodb).send(new CreateTableCommand(table));
}

/** The peer's settings, for the tenant's first client and its dynalite. */
export async function preparePeer(tenant) {
  const { port, close } = await listen(createServer(), 0);
  await close();
  const { client_id, redirect_uris, jwks } = tenant.clients[0].metadata;
  const settings = {
    port,
    issuer: `https://localhost:${port}`,
    tls: await issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: tenant.ca }),
    jwks: (await newKeySets(['PS256'])).privateJwks,
    client: {
      client_id,
      redirect_uris,
      jwks,
      grant_types: ['authorization_code', 'refresh_token'],
      token_endpoint_auth_method: 'private_key_jwt',
      tls_client_certificate_bound_access_tokens: true,
      id_token_signed_response_alg: 'PS256',
      authorization_signed_response_alg: 'PS256',
    },
  };
  const file = join(tenant.directory, 'peer.json');
  writeFileSync(file, JSON.stringify(settings));
  return { issuer: settings.issuer, environment: { ...tenant.aws.environmentOf('peer'), PEER_SETTINGS_FILE: file } };
}

export async function startPeer(tenant) {
  const [{ issuer, environment }, { peer }] = await Promise.all([preparePeer(tenant), benchBundles()]);
  await createTable(tenant.access);
  const stdio = ['ignore', 'inherit', 'inherit', 'ipc'];
  const child = spawn(process.execPath, ['--eval', program, peer], { env: environment, stdio });
  const exited = once(child, 'exit');
  await Promise.race([once(child, 'message'), exited.then(() => Promise.reject(new Error('The peer did not start')))]);
  return {
    issuer,
    signIn: async (browser, location) => (await browser.request(location)).location,
    stop: () => child.kill() && exited,
  };
}
