import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readJson } from '../support/files.ts';
import { root } from '../support/processes.ts';
import { releases } from './releases.ts';
import { isShipped } from './shipped.ts';

const manifest = readJson(root, 'package.json');
// A package can load itself by name, and Node then goes through `exports` as it does for a user.
const load = createRequire(join(root, 'package.json'));
const notShipped = (paths) => paths.filter((path) => !isShipped(root, manifest, path));

describe.each(releases)('the package of $name', ({ read }) => {
  const { entryPoints, bin, paths } = read('exports.json');

  test.each(Object.entries(entryPoints))('%s is still shipped, and exports the same names', (specifier, { values }) => {
    expect(Object.keys(load(specifier))).toEqual(expect.arrayContaining(values ?? []));
    const target = manifest.exports[specifier.replace(manifest.name, '.')];
    expect(notShipped(typeof target === 'string' ? [target] : Object.values(target))).toEqual([]);
  });

  test('its commands are still installed', () => {
    expect(Object.keys(manifest.bin)).toEqual(expect.arrayContaining(bin));
    expect(notShipped(bin.map((name) => manifest.bin[name]))).toEqual([]);
  });

  test('its files are still shipped at the same paths', () => {
    expect(notShipped(paths)).toEqual([]);
  });
});
