import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bundle } from '../../bundler/bundles.ts';
import { scratchPath } from '../support/files.ts';

const source = scratchPath('.ts');

async function build() {
  const { only } = await bundle(`test-${process.pid}`, { only: source });
  onTestFinished(() => rmSync(dirname(only), { recursive: true, force: true }));
  return join(only, 'index.cjs');
}

test('a bundle is built again only when a source has changed or the bundle is gone', async () => {
  writeFileSync(source, 'export const handler = () => "first";');
  const { ino } = statSync(await build());
  expect(statSync(await build()).ino).toBe(ino);
  writeFileSync(source, 'export const handler = () => "changed";');
  const file = await build();
  expect(readFileSync(file, 'utf8')).toContain('changed');
  rmSync(file);
  expect(readFileSync(await build(), 'utf8')).toContain('changed');
});

test('Lambda can read a bundle that was built under a strict umask', async () => {
  writeFileSync(source, 'export const handler = () => "strict";');
  const previous = process.umask(0o077);
  const file = await build().finally(() => process.umask(previous));
  expect(statSync(file).mode & 0o777).toBe(0o644);
});
