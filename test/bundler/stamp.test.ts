import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { buildIfStale } from '../../bundler/stamp.ts';
import { scratchFile, scratchPath } from '../support/files.ts';

test('an edit that is saved during a build is picked up by the next one', async () => {
  const [source, stampFile] = [scratchFile('old'), scratchPath()];
  const read = [];
  const build = (meanwhile) =>
    buildIfStale(stampFile, 'recipe', async () => {
      read.push(readFileSync(source, 'utf8'));
      await meanwhile?.();
      return { inputs: [source], outputs: [] };
    });
  // A file's time comes from a coarse clock.
  await build(() => setTimeout(50).then(() => writeFileSync(source, 'new')));
  await build();
  await build();
  expect(read).toEqual(['old', 'new']);
});
