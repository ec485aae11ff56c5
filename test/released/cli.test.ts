import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratchPath } from '../support/files.ts';
import { root } from '../support/processes.ts';
import { parsedBy } from './cli.ts';
import { releases } from './releases.ts';

const recorded = releases.map((release) => [release.name, release.read('cli.json')]);
let today = {};

// One process serves all releases.
beforeAll(() => {
  const all = (part) => [...new Set(recorded.flatMap(([, cli]) => Object.keys(cli[part])))];
  const directory = scratchPath();
  mkdirSync(directory);
  today = parsedBy(root, directory, { commands: all('commands'), lines: all('lines') });
});

describe.each(recorded)('the command line of %s', (_name, { commands, lines, exitCodes }) => {
  test.each(Object.entries(commands))('%s takes the same flags and arguments', (command, { positionals, flags }) => {
    expect(today.commands[command]).toMatchObject({ positionals: expect.arrayContaining(positionals), flags });
  });

  test('flags take the same values, and exit codes mean the same', () => {
    expect(today).toMatchObject({ lines, exitCodes });
  });
});
