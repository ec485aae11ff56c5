import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const script = fileURLToPath(new URL('command-lines.mjs', import.meta.url));

/** What each of the `commands` parses, and the exit code of each of the `lines`, which really run in `cwd`. */
export function parsedBy(checkout, cwd, { commands, lines }) {
  const args = [script, checkout, JSON.stringify({ commands, lines })];
  return JSON.parse(execFileSync(process.execPath, args, { cwd, encoding: 'utf8', timeout: 60_000 }));
}
