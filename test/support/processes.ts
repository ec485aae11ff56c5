import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

function startNode(args, env = {}) {
  const child = spawn(process.execPath, args, { cwd: root, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Runs a Node program to its end. */
export const runNode = (args, env) => startNode(args, env).ended;

export const runCli = (...args) => runNode(['cli/bin.js', ...args]);

/** What `npm start` runs, on free ports unless told otherwise. Resolves once it says that it is ready. */
export async function launchStack(directory, ...args) {
  const { child, output, ended } = startNode(['cli/bin.js', 'dev', '--data', directory, '--port', '0', ...args]);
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
