// The Spring Boot example and its tenant, started with the commands of its README.

import { execSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { vi } from 'vitest';
import { connectBank } from '../support/bank.ts';
import { readJson } from '../support/files.ts';
import { blocksOf } from '../support/manual.ts';
import { root, start, whenReady } from '../support/processes.ts';
import { software } from './isolation.ts';

const example = 'examples/spring-api';
// run.ts has built a copy of the example, which is the first command's work.
const [, startStack, trustLocalCa, startApi, answer] = blocksOf(
  readFileSync(join(root, example, 'README.md'), 'utf8'),
).map(({ code }) => code);

export const documentedAnswer = JSON.parse(answer);

/** Stands for the repository's root. */
const home = join(software, 'spring');
mkdirSync(dirname(join(home, example)), { recursive: true });
renameSync(join(software, example), join(home, example));
for (const name of ['cli', 'package.json', 'truststores']) symlinkSync(join(root, name), join(home, name));

const configFile = join(home, example, 'fapi.config.json');
export const tenant = readJson(configFile).tenants.demo;
export const apiUrl = tenant.backends[0].url;

const launch = (command, env) => start('sh', ['-c', `exec ${command}`], env, home);

/** With `changes`, it is the same tenant after a new deployment. */
export async function startBank(changes) {
  if (changes) writeFileSync(configFile, JSON.stringify({ tenants: { demo: { ...tenant, ...changes } } }));
  const { stop } = await whenReady(launch(startStack));
  return { ...(await connectBank(join(home, '.local/spring'))), stop };
}

/** Tomcat's own record of each request, even of one that it refuses. */
const accessLog = {
  enabled: true,
  buffered: false,
  rotate: false,
  directory: home,
  prefix: 'access',
  pattern: '%U %{Authorization}i',
};

function logged() {
  const lines = readFileSync(join(home, 'access.log'), 'utf8').trim().split('\n');
  return lines.map((line) => line.split(' ')).map(([path, , jwt]) => ({ path, jwt }));
}

/** Tomcat logs a request after answering it. A later request, once logged, marks how far the log has got. */
async function mark() {
  const path = `/${randomUUID()}`;
  await (await fetch(apiUrl + path)).arrayBuffer();
  const position = () => logged().findIndex((each) => each.path === path);
  await vi.waitUntil(() => position() >= 0, { timeout: 30_000, interval: 10 });
  return position();
}

export async function startSpring() {
  execSync(trustLocalCa, { cwd: home, stdio: 'pipe' });
  const { child, output, ended } = launch(startApi, {
    SPRING_APPLICATION_JSON: JSON.stringify({
      'server.tomcat.accesslog': accessLog,
      // With more, a request could be logged after a later one.
      'server.tomcat.threads': { max: 1, 'min-spare': 1 },
      'spring.mvc.servlet.load-on-startup': 1,
    }),
    // It starts in half the time without the optimizing compiler.
    JAVA_TOOL_OPTIONS: '-XX:TieredStopAtLevel=1',
  });
  await new Promise((resolve, reject) => {
    child.stdout.on('data', () => output.stdout.includes('Started Application') && resolve(undefined));
    ended.then(({ stdout, stderr }) => reject(new Error(`The service did not start: ${stdout}${stderr}`)));
  });
  return {
    stop: () => child.kill() && ended,
    /** The response to a call, and what Tomcat got meanwhile. */
    async during(call) {
      const from = await mark();
      const response = await call();
      const to = await mark();
      return { ...response, arrived: logged().slice(from + 1, to) };
    },
  };
}
