// The package's exports as a bank bundles them. Each bundle is loaded by Node as it is, and serves real requests.

import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { resourcePermissions } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { fapi2, newClient, withDpop } from '../support/client.ts';
import { newDpopKey } from '../support/dpop.ts';
import { environmentFor, event } from '../support/events.ts';
import { scratchFile } from '../support/files.ts';
import { answering, newProject, withBothBindings } from '../support/own-handlers.ts';
import { root, runNode } from '../support/processes.ts';
import { startTenant } from '../support/tenants.ts';

const esm = { format: 'esm' };

const save = newProject();

async function bundled(contents, options) {
  const outfile = save(`${randomUUID()}.${options.format === 'esm' ? 'mjs' : 'cjs'}`, '');
  const stdin = { contents, resolveDir: root };
  const { metafile } = await build({ stdin, outfile, bundle: true, platform: 'node', metafile: true, ...options });
  return { outfile, inputs: Object.keys(metafile.inputs) };
}

describe('protect serves a bound token and a DPoP token', async () => {
  const source = answering('{ clientId: event.fapi.clientId }');
  const banner = { js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" };
  const builds = {
    'in an ES module bundle': esm,
    'in a minified one': { ...esm, minify: true },
    'in one whose banner defines require': { ...esm, banner },
    'in one with other conditions': { ...esm, conditions: ['production'] },
    'in one that leaves the AWS SDK out, as NodejsFunction does': {
      ...esm,
      target: 'node24',
      external: ['@aws-sdk/*'],
    },
    'in a minified CommonJS bundle': { minify: true },
  };
  const files = {
    'imported as it is': save('imports.mjs', source),
    'required as it is': save(
      'requires.cjs',
      "exports.handler = require('fapi-serverless/protect').protect(({ fapi: { clientId } }) => ({ clientId }), { scope: 'accounts' });",
    ),
  };
  for (const [name, options] of Object.entries(builds)) files[name] = (await bundled(source, options)).outfile;
  const resources = Object.values(files).map((file, index) => ({ path: `/form/${index}`, file }));
  const own = await startTenant(withBothBindings, { resources });
  afterAll(own.stop);
  const customer = await own.newCustomer();
  const callers = [];
  for (const changes of [{}, { ...fapi2, ...withDpop }]) {
    const client = await newClient({ scope: 'openid accounts', ...changes }, { bank: own });
    callers.push({ client, token: (await client.tokens(customer)).access_token });
  }

  test.each(Object.keys(files).map((name, index) => [name, index]))('%s', async (_, index) => {
    const url = `${own.mtlsOrigin}/form/${index}`;
    for (const { client, token } of callers) {
      const response = await client.call(token, { url });
      expect([response.status, response.body]).toEqual([200, { clientId: client.id }]);
      const thief = { url, identity: own.clients[1], key: client.dpopKey && (await newDpopKey()) };
      expect((await client.call(token, thief)).status).toBe(401);
    }
  });
});

describe('in an ES module bundle', () => {
  /** The SDK loads the code for each source of credentials only when it comes to that source. */
  function onlyInProfile({ accessKeyId, secretAccessKey = 'local' }) {
    const file = scratchFile(`[bank]\naws_access_key_id=${accessKeyId}\naws_secret_access_key=${secretAccessKey}\n`);
    return { AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '', AWS_PROFILE: 'bank', AWS_SHARED_CREDENTIALS_FILE: file };
  }

  test("protect finds a profile's credentials, and defines no global require", async () => {
    const client = await newClient();
    const { access_token } = await client.tokens(await bank.newCustomer());
    const request = event({
      apiId: 'mtls',
      headers: { authorization: `Bearer ${access_token}` },
      cert: client.keys.cert,
    });
    const { outfile } = await bundled(
      `import { protect } from 'fapi-serverless/protect';
      const handler = protect(() => 'require is ' + typeof globalThis.require, { scope: 'accounts' });
      console.log((await handler(${JSON.stringify(request)}, {})).body);`,
      esm,
    );
    const environment = { ...environmentFor(resourcePermissions), ...onlyInProfile(bank.access.dynamodb) };
    const { stdout, stderr } = await runNode([outfile], environment);
    expect(stdout + stderr).toMatch(/\nrequire is undefined\n$/);
  });

  test("the admin client signs with a profile's credentials", async () => {
    const { url, region, credentials } = bank.access;
    const { outfile } = await bundled(
      `import { adminClient } from 'fapi-serverless/admin';
      console.log(JSON.stringify(await adminClient(${JSON.stringify({ url, region })}).listGrants({ subject: 'nobody' })));`,
      { ...esm, minify: true },
    );
    const environment = { ...onlyInProfile(credentials), NODE_EXTRA_CA_CERTS: join(bank.directory, 'ca.pem') };
    expect(await runNode([outfile], environment)).toEqual({ code: 0, stdout: '[]\n', stderr: '' });
  });
});

test('the condition installed-aws-sdk leaves the AWS SDK to the bank', async () => {
  const contents = "export * from 'fapi-serverless/protect'; export * from 'fapi-serverless/admin';";
  const options = { conditions: ['module', 'installed-aws-sdk'], external: ['@aws-sdk/*'] };
  const { outfile, inputs } = await bundled(contents, options);
  expect(inputs.filter((file) => file.startsWith('dist/sdk/'))).toEqual([]);
  expect(readFileSync(outfile, 'utf8')).toContain('require("@aws-sdk/client-dynamodb")');
});

test('each package that is built into them has its version and licence listed', () => {
  const licences = readFileSync(join(root, 'dist/sdk/LICENSES.txt'), 'utf8');
  for (const name of ['@aws-sdk/client-dynamodb', '@smithy/core', 'aws4', 'mnemonist']) {
    const { version, license } = JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'), 'utf8'));
    expect(licences).toContain(`${name} ${version} (${license})\n`);
  }
  expect(licences).toContain(readFileSync(join(root, 'node_modules/aws4/LICENSE'), 'utf8').trim());
});
