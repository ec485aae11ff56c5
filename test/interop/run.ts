// Fetches other people's software, and then runs the tests where nothing can reach beyond loopback.

import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkIsolation, isolated } from '../support/namespace.ts';
import { root } from '../support/processes.ts';

const keycloak = 'org.keycloak:keycloak-quarkus-dist:26.7.3:tar.gz';
const javaExamples = ['examples/nimbus-client', 'examples/spring-api'];

function run(failure, command, ...args) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) throw new Error(error ? `${failure} (${error.message})` : failure);
}

const maven = (failure, ...args) => run(`${failure} It needs Maven and JDK 17 or later.`, 'mvn', '-B', '-q', ...args);

const software = mkdtempSync(join(tmpdir(), 'fapi-interop-'));
process.env.FAPI_INTEROP_SOFTWARE = software;
// Ctrl-C ends the command that is running, and this process stays to clear up.
process.on('SIGINT', () => {});
try {
  checkIsolation();
  maven(
    'Keycloak could not be fetched.',
    'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy',
    `-Dartifact=${keycloak}`,
    `-DoutputDirectory=${software}`,
    '-Dmdep.stripVersion',
  );
  // A copy, as a third party would make, so that nothing is built among the examples.
  for (const example of javaExamples) {
    cpSync(join(root, example), join(software, example), { recursive: true });
    maven(`${example} could not be built.`, '-f', join(software, example, 'pom.xml'), 'package');
  }
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/interop/vitest.config.ts'];
  run('The tests did not pass.', ...isolated(process.execPath, ...vitest, ...process.argv.slice(2)));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(software, { recursive: true });
}
