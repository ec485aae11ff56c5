// Our side of the benchmark: the built bundles behind the local gateway, with a tenant's default settings.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../bundler/package-root.ts';
import { sdkEnvironment } from '../local/aws/account.ts';
import { callKms } from '../local/aws/kms.ts';
import { startLocalAws } from '../local/aws/services.ts';
import { startStack } from '../local/stack.ts';
import { tenantKeys } from '../local/tenant-keys.ts';
import { tlsFetch } from '../local/tls-fetch.ts';
import { adminClient } from '../sdk/admin-client.ts';
import { readConfig } from '../shared/config/config-file.ts';
import { startAwsProxy } from '../test/support/aws-proxy.ts';

function configIn(directory, changes) {
  const { north } = JSON.parse(readFileSync(packagePath('fapi.config.json'), 'utf8')).tenants;
  const login = { type: 'external', url: 'https://login.bank.example/' };
  const file = join(directory, 'fapi.config.json');
  writeFileSync(
    file,
    JSON.stringify({ tenants: { bench: { ...north, truststore: packagePath(north.truststore), login, ...changes } } }),
  );
  return readConfig(file)[0];
}

/** The proxy stands right before dynalite and the local KMS, with no check of roles, for us and the peer alike. */
export async function startTenant({ changes, hostFunction } = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'fapi-bench-'));
  const aws = { intercept: (call) => call.pass() };

  async function startAws(setting) {
    const services = await startLocalAws(setting);
    const { signing, encryption, secrets } = await tenantKeys(setting.data, setting.id, setting.tenant.keys.published);
    const keys = [...signing, ...encryption, secrets];
    const proxy = await startAwsProxy(services.dynamodb.endpoint, async (call) => {
      if (!call.input.KeyId) return aws.intercept(call);
      const apply = async () => ({ status: 200, text: JSON.stringify(callKms(keys, call.label, call.input)) });
      return aws.intercept({ ...call, apply, pass: async () => call.reply(await apply()) });
    });
    setting.onStop(proxy.close);
    aws.environmentOf = (name) => sdkEnvironment(`${proxy.url}/${name}`, services.dynamodb.accessKeyId);
    return { ...services, assumeRole: aws.environmentOf };
  }

  const config = configIn(directory, changes);
  const stack = await startStack({ dataDirectory: directory, port: 0, config, startAws, hostFunction });
  const read = (name) => JSON.parse(readFileSync(join(directory, name), 'utf8'));
  const access = { ...read('admin.json'), fetch: tlsFetch(stack.demo.ca.cert) };
  const admin = adminClient(access);
  const { acr } = read('settings.json');
  let customers = 0;

  return {
    ...stack.demo,
    directory,
    aws,
    access,
    admin,
    deployment: read('deployment.json'),
    /** What a bank's login app does, once it knows the customer and has their consent. */
    async signIn(_browser, location) {
      const id = new URL(location).searchParams.get('interaction');
      const { scopes } = await admin.getInteraction(id);
      return admin.approve(id, {
        subject: `customer-${customers++}`,
        acr: acr.loa2,
        auth_time: Math.floor(Date.now() / 1000),
        scopes: scopes.map(({ name }) => name),
      });
    },
    async stop() {
      await stack.stop();
      rmSync(directory, { recursive: true });
    },
  };
}

/** Gives `work` a way to start tenants, and one to note what else must stop. All of it stops when the work ends. */
export async function withTenants(hostFunction, work) {
  const stops = [];
  async function start(changes) {
    const tenant = await startTenant({ changes, hostFunction });
    stops.push(tenant.stop);
    return tenant;
  }
  try {
    await work(start, (stop) => stops.push(stop));
  } finally {
    for (const stop of stops.toReversed()) await stop();
  }
}
