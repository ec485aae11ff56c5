// Saves what a release offers, in a folder beside this file. A saved folder is never changed or recorded again.
// Usage: node --import tsx test/released/record.ts BUILT_CHECKOUT NAME

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parsedBy } from './cli.ts';
import { declarationsOf } from './declarations.ts';
import { deployedBy } from './deployed.ts';
import { features } from './features.ts';
import { isShipped } from './shipped.ts';

const [given, name = ''] = process.argv.slice(2);
if (!/^\w[\w.-]*$/.test(name)) throw new Error('Usage: record.ts BUILT_CHECKOUT NAME');
const checkout = resolve(given);
const main = join(checkout, 'dist/lib/cli/main.js');
const folder = fileURLToPath(new URL(name, import.meta.url));
if (existsSync(folder)) throw new Error(`${name} is recorded already, and a recording is never changed`);
if (!existsSync(main)) throw new Error(`${checkout} is not built; run npm ci there`);

const scratch = mkdtempSync(join(tmpdir(), 'fapi-record-'));
const released = createRequire(join(checkout, 'package.json'));
const manifest = released('./package.json');
const output = (command, args, cwd) => execFileSync(command, args, { cwd, encoding: 'utf8' });
const cli = (...args) => output(process.execPath, [main, ...args], scratch);

function save(file, contents) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), typeof contents === 'string' ? contents : JSON.stringify(contents));
}

function recordPackage() {
  const entryPoints = Object.entries(manifest.exports).map(([subpath, target]) => {
    const specifier = manifest.name + subpath.slice(1);
    if (!target.types) return [specifier, {}];
    const declarations = `types/${subpath.slice(2) || 'index'}.d.ts`;
    const { text, types } = declarationsOf(join(checkout, target.types));
    save(declarations, text);
    return [specifier, { values: Object.keys(released(specifier)), types, declarations }];
  });
  // Git does not list dist, which a program reaches only through the entry points.
  const tracked = output('git', ['ls-files', '-z'], checkout).split('\0').filter(Boolean);
  save('exports.json', {
    entryPoints: Object.fromEntries(entryPoints),
    bin: Object.keys(manifest.bin),
    paths: tracked.filter((path) => isShipped(checkout, manifest, path)),
  });
}

/** The values that flags take. Each line ends at the missing local stack, or writes only to its working directory. */
function linesToRun() {
  const choices = {
    'client-auth': ['private_key_jwt', 'mtls'],
    request: ['by_value', 'pushed'],
    response: ['plain_response', 'jarm'],
    binding: ['dpop', 'mtls'],
  };
  const flags = Object.entries(choices).flatMap(([flag, values]) => values.map((value) => `--${flag} ${value}`));
  return [
    ...['api-gateway', 'cloudfront'].map((edge) => `init ${edge} --tenant bank --edge ${edge}`),
    ...['fapi1-advanced', 'fapi2', 'fapi2-message-signing'].flatMap((plan) =>
      flags.map((flag) => `conformance ${plan} ${flag} --local missing`),
    ),
    ...['list', 'revoke'].flatMap((verb) =>
      ['--subject a', '--consent-id a', '--grant-id a', '--grant-id a --subject b'].map(
        (by) => `grants ${verb} ${by} --local missing`,
      ),
    ),
  ];
}

function recordCli() {
  const commands = [...cli('--help').matchAll(/^fapi-serverless ([a-z]+(?: [a-z]+)*)/gm)].map(([, words]) => words);
  const parsed = parsedBy(checkout, scratch, { commands, lines: linesToRun() });
  const unseen = commands.filter((command) => !parsed.commands[command]);
  if (unseen.length > 0) throw new Error(`These never reached parseArguments: ${unseen.join(', ')}`);
  const taken = Object.entries(parsed.lines).filter(([, code]) => code !== parsed.exitCodes.usage);
  save('cli.json', { ...parsed, lines: Object.fromEntries(taken) });
}

function recordSchema() {
  const withoutProse = (key, value) => (key === 'description' && typeof value === 'string' ? undefined : value);
  save('schema.json', JSON.stringify(released('./fapi.config.schema.json'), withoutProse));
}

function recordProjects() {
  const configIn = (directory) => readFileSync(join(directory, 'fapi.config.json'), 'utf8');
  cli('init', 'default');
  const configs = {
    example: configIn(checkout),
    init: configIn(join(scratch, 'default')),
    features: JSON.stringify(features),
  };
  const version = { tenantStacks: released(manifest.name).tenantStacks, lambda: released('aws-cdk-lib/aws-lambda') };
  const { App } = released('aws-cdk-lib');
  for (const [project, config] of Object.entries(configs)) {
    const directory = join(folder, 'projects', project);
    save(`projects/${project}/fapi.config.json`, config);
    // A user keeps their own copies of these, which must go on being read.
    for (const [, file] of config.matchAll(/"((?:truststores|local)\/[^"]+)"/g))
      cpSync(join(checkout, file), join(directory, file));
    save(
      `projects/${project}/stacks.json`,
      deployedBy(version, new App({ outdir: join(scratch, project) }), directory),
    );
  }
}

try {
  recordPackage();
  recordCli();
  recordSchema();
  recordProjects();
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  output(process.execPath, [biome, 'check', '--write', folder], dirname(folder));
} catch (error) {
  // Half a recording would pass for a whole one.
  rmSync(folder, { recursive: true, force: true });
  throw error;
} finally {
  rmSync(scratch, { recursive: true });
}
