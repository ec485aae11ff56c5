// The verifier in a service's own process, however that loads it.

import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { newClient } from '../support/client.ts';
import { scratchPath } from '../support/files.ts';
import { root, runNode } from '../support/processes.ts';
import { newResourceServer, optionsFor } from '../support/verifying.ts';

const client = await newClient();
const { access_token } = (await client.clientCredentials({ scope: 'accounts' })).body;
const options = optionsFor(await newResourceServer(), { replayStore: 'none' });
const request = {
  method: 'GET',
  url: '/',
  headers: { authorization: `Bearer ${access_token}` },
  certificate: client.keys.cert,
};

const use = `createVerifier(${JSON.stringify(options)}).guard({ scope: 'accounts', allowClientCredentials: true })
  (${JSON.stringify(request)}, ({ clientId }) => console.log(clientId));`;
const imported = `import { createVerifier } from 'fapi-serverless/verifier'; ${use}`;
const required = `const { createVerifier } = require('fapi-serverless/verifier'); ${use}`;

async function bundled(contents, format) {
  const outfile = scratchPath(format === 'esm' ? '.mjs' : '.cjs');
  const stdin = { contents, resolveDir: root };
  const { metafile } = await build({ stdin, outfile, format, bundle: true, platform: 'node', metafile: true });
  return { outfile, inputs: Object.keys(metafile.inputs) };
}

test.each([
  ['imported', () => ['--input-type=module', '-e', imported]],
  ['required', () => ['-e', required]],
  ['bundled as an ES module', async () => [(await bundled(imported, 'esm')).outfile]],
  ['bundled as CommonJS', async () => [(await bundled(required, 'cjs')).outfile]],
])('%s, it admits a request', async (_name, argsOf) => {
  expect(await runNode(await argsOf())).toMatchObject({ code: 0, stdout: `${client.id}\n` });
});

test('it imports nothing of AWS, and no file of ours that reads the environment', async () => {
  const { inputs } = await bundled(imported, 'esm');
  const packages = new Set(inputs.flatMap((file) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1] ?? []));
  expect([...packages].sort()).toEqual(['@peculiar/utils', 'asn1js', 'ipaddr.js', 'jose', 'valibot']);
  const ours = inputs.filter((file) => file.startsWith('dist/'));
  expect(ours).toContain('dist/lib/shared/protocol/tokens/resource-access.js');
  expect(ours.filter((file) => !/^dist\/lib\/(sdk\/verifier|shared\/(?!aws|deployment))/.test(file))).toEqual([]);
  expect(ours.filter((file) => /process\.env|FAPI_/.test(readFileSync(`${root}/${file}`, 'utf8')))).toEqual([]);
});

test("the store in memory cannot be made in a cluster's worker", async () => {
  const { outfile } = await bundled(
    `import cluster from 'node:cluster';
    import { singleInstanceReplayStore } from 'fapi-serverless/verifier';
    if (cluster.isPrimary) cluster.fork();
    else singleInstanceReplayStore() && process.exit();`,
    'esm',
  );
  expect((await runNode([outfile])).stderr).toContain("TypeError: A cluster's workers share no memory");
});
