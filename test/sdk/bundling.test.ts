// The package's exports as a bank bundles them. Each bundle is loaded by Node as it is, and serves real requests.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { resourcePermissions } from '../../shared/tenant/endpoints.ts';
import { bank } from '../support/bank.ts';
import { newClient } from '../support/client.ts';
import { environmentFor, event } from '../support/events.ts';
import { scratchFile, scratchPath } from '../support/files.ts';
import { root, runNode } from '../support/processes.ts';

const esm = { format: 'esm' };

async function bundled(contents, options) {
  const outfile = scratchPath('.mjs');
  const stdin = { contents, resolveDir: root };
  const { metafile } = await build({ stdin, outfile, bundle: true, platform: 'node', metafile: true, ...options });
  return { outfile, inputs: Object.keys(metafile.inputs) };
}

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
