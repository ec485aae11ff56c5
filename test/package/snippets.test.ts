// The code that these pages show is taken from the examples, which the other files here compile and run.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf, readPage } from '../support/manual.ts';
import { root } from '../support/processes.ts';

test.each([
  ['tutorial.md', ['tutorial/cdk-app.mjs']],
  ['deployment.md', []],
  ['constructs.md', ['bank-app.mts', 'bank-app.mts']],
  ['protect.md', ['accounts.mts', 'bank-app.mts']],
])('the code in %s is from %j', (page, files) => {
  const snippets = blocksOf(readPage(page)).filter(({ language }) => !['sh', 'text'].includes(language));
  expect(snippets).toHaveLength(files.length);
  for (const [index, file] of files.entries()) {
    expect(readFileSync(join(root, 'examples', file), 'utf8')).toContain(snippets[index].code);
  }
});
