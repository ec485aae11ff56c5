import { format } from 'node:util';
import { run } from '../../cli/run.ts';

/**
 * Runs a command line in this process, since a new one spends most of a second loading. A test of the environment, of
 * signals or of the process's end uses `spawnCli`.
 */
export async function runCli(...args) {
  const printed = { stdout: '', stderr: '' };
  const printTo = (stream) => (value) => {
    printed[stream] += `${format(value)}\n`;
  };
  const listeners = ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => [signal, process.listeners(signal)]);
  const code = await run(args, { log: printTo('stdout'), error: printTo('stderr') });
  // Those that `dev` leaves would keep this process from being stopped.
  for (const [signal, before] of listeners) {
    for (const each of process.listeners(signal)) if (!before.includes(each)) process.off(signal, each);
  }
  return { code, ...printed };
}

/** Under `--json`: the exit code, and what was printed on each stream. */
export async function cliJson(...args) {
  const { code, stdout, stderr } = await runCli(...args, '--json');
  return { code, value: stdout ? JSON.parse(stdout) : undefined, failure: stderr ? JSON.parse(stderr) : undefined };
}
