// Finds out what a built CLI parses, by running its main module once for each command line, all in this process.
// Usage, in an empty directory: node command-lines.mjs CHECKOUT '{ "commands": ["init"], "lines": ["init --edge x"] }'

import { cpSync, mkdirSync, readdirSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import util from 'node:util';

const checkout = process.argv[2];
const { commands, lines } = JSON.parse(process.argv[3]);

// In a copy of the CLI, each command can be stopped at the parser, before it does anything. A loader hook could do
// the same, but would double the time.
const built = join(checkout, 'dist/lib');
mkdirSync('lib');
for (const name of readdirSync(built)) {
  if (name === 'cli') cpSync(join(built, name), join('lib', name), { recursive: true });
  else symlinkSync(join(built, name), join('lib', name), 'junction');
}
symlinkSync(join(checkout, 'node_modules'), 'lib/node_modules', 'junction');
writeFileSync('lib/package.json', '{ "type": "module" }');
renameSync('lib/cli/command.js', 'lib/cli/real-command.js');
writeFileSync(
  'lib/cli/command.js',
  `import * as real from './real-command.js';
  export * from './real-command.js';
  export function parseArguments(args, ...rest) {
    globalThis.beforeParsing?.(args, (others) => real.parseArguments(others, ...rest));
    return real.parseArguments(args, ...rest);
  }`,
);
const [main, parser] = ['main', 'command'].map((name) => pathToFileURL(`lib/cli/${name}.js`).href);

let declared;
const { parseArgs } = util;
util.parseArgs = (config) => {
  declared = config.options;
  return parseArgs(config);
};
syncBuiltinESMExports();

const print = console.log;
let runs = 0;
process.stdout.setMaxListeners(0);

async function run(line, beforeParsing) {
  let output = '';
  console.log = console.error = (text) => {
    output += text;
  };
  globalThis.beforeParsing = beforeParsing;
  process.argv.splice(2, Infinity, ...line.split(' '));
  process.exitCode = 0;
  await import(`${main}?${runs++}`);
  return { code: process.exitCode, output };
}

async function runToParser(line) {
  let reached;
  const result = await run(line, (args, parse) => {
    reached = { args, parse };
    throw new Error('Stopped at the parser');
  });
  return { ...result, ...reached };
}

async function describe(command) {
  const { args, parse, output } = await runToParser(`${command} --json`);
  if (!parse) return undefined;
  const takes = (...given) => {
    try {
      return Boolean(parse(given.flat()));
    } catch {
      return false;
    }
  };
  const words = (count) => Array(count).fill('word');
  const positionals = [0, 1, 2, 3].filter((count) => takes(words(count)));
  const needed = words(positionals[0]);
  const flags = Object.entries(declared).flatMap(([name, { type, short }]) => {
    const [kind, value] = type === 'string' ? ['value', ['word']] : ['switch', []];
    return [`--${name}`, ...(short ? [`-${short}`] : [])]
      .filter((flag) => takes(needed, flag, value))
      .map((flag) => {
        const repeats = takes(needed, flag, value, flag, value) ? ', repeatable' : '';
        return [flag, `${kind}${repeats}${flag === `--${name}` ? '' : `, short for --${name}`}`];
      });
  });
  // The main module takes these itself.
  if (args.length === 0 && output.startsWith('{')) flags.push(['--json', 'switch']);
  for (const flag of ['--help', '-h']) {
    const { code, output } = await runToParser(`${command} ${flag}`);
    if (code === 0 && output.includes(command)) flags.push([flag, 'switch']);
  }
  return { positionals, flags: Object.fromEntries(flags) };
}

const found = { commands: {}, lines: {}, exitCodes: (await import(parser)).exitCodes };
for (const command of commands) found.commands[command] = await describe(command);
for (const line of lines) found.lines[line] = (await run(line)).code;
print(JSON.stringify(found));
process.exitCode = 0;
