import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { shortLived } from './v8-flags.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** The command as an installed package has it. */
const builtCli = 'dist/lib/cli/main.js';

export function start(command, args, env = {}, cwd = root) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Runs a Node program to its end. */
export const runNode = (args, env) => start(process.execPath, [...shortLived, ...args], env).ended;

export const spawnCliWith = (env, ...args) => runNode([builtCli, ...args], env);
export const spawnCli = (...args) => spawnCliWith({}, ...args);

/** A server that also ends with the test run, since no hook runs in a file whose tests are all filtered out. */
export function startServer(args, env, v8Flags = shortLived) {
  const watch = `import { isMainThread } from 'node:worker_threads';
    if (isMainThread) process.stdin.on('end', () => process.exit()).resume().unref();`;
  const preload = ['--import', `data:text/javascript,${encodeURIComponent(watch)}`];
  return start(process.execPath, [...v8Flags, ...preload, ...args], env);
}

/** The local stack, on free ports. Resolves once it says that it is ready. */
export const launchStackWith = (v8Flags, directory, ...args) =>
  whenReady(startServer([builtCli, 'dev', '--data', directory, '--port', '0', ...args], {}, v8Flags));
export const launchStack = (...args) => launchStackWith(shortLived, ...args);

export const npmStart = (directory) => whenReady(start('npm', ['start', '--', '--data', directory, '--port', '0']));

export async function whenReady({ child, output, ended }) {
  await new Promise((resolve, reject) => {
    child.stdout.on('data', () => output.stdout.includes('Ctrl-C') && resolve(undefined));
    ended.then(({ stderr }) => reject(new Error(`The stack did not start: ${stderr}`)));
  });
  return {
    output,
    stop(signal = 'SIGINT') {
      child.kill(signal);
      return ended;
    },
  };
}
