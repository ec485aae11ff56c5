// Holds the manual to the files that exist, and to its own layout.

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../support/processes.ts';

const read = (file) => readFileSync(join(root, file), 'utf8');
const proseOf = (file) => read(file).replace(/^ *```.*?^ *```/gms, '');
const filesIn = (folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));

const isBuilt = (path) => /^examples\/[\w-]+\/target\//.test(path);

const manual = filesIn('docs').filter((file) => file.endsWith('.md'));
const guides = filesIn('examples').filter((file) => file.endsWith('README.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...guides, ...manual];

/** Those within the project, each as a path from its root and any anchor. */
function linksIn(page) {
  const targets = proseOf(page).match(/(?<=\]\()[^)\s]+|(?<=^\[[^\]]+\]: )\S+/gm) ?? [];
  return targets
    .filter((target) => !target.startsWith('https:'))
    .map((target) => target.split('#'))
    .map(([path, anchor]) => ({ file: path ? join(dirname(page), path) : page, anchor }));
}

/** As GitHub makes them. */
function anchorsIn(page) {
  const headings = proseOf(page).match(/(?<=^#+ ).+/gm) ?? [];
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe.each(pages)('%s', (page) => {
  test('links only to files and headings that exist', () => {
    const leads = ({ file, anchor }) => existsSync(join(root, file)) && (!anchor || anchorsIn(file).includes(anchor));
    expect(linksIn(page).filter((link) => !leads(link))).toEqual([]);
  });

  test('names only sources that exist', () => {
    const named = read(page).match(
      /(?<=[` ])(?:bench|bundler|cdk|cli|examples|functions|local|sdk|shared|test)\/[\w./-]*(?:\.\w+|\/)(?=[`\s])/g,
    );
    expect((named ?? []).filter((path) => !isBuilt(path) && !existsSync(join(root, path)))).toEqual([]);
  });

  test('has unpadded tables, and no line over 120 columns but a single link', () => {
    const isOneLink = (line) => /^ *\[[^\]]+\]\[[^\]]+\][,.;]?\\?$/.test(line);
    const isHard = (line) => /^\|.*( {2}\||-{4})/.test(line) || (line.length > 120 && !isOneLink(line));
    expect(read(page).split('\n').filter(isHard)).toEqual([]);
  });
});

test('the index lists every page', () => {
  const listed = linksIn('docs/README.md').map(({ file }) => file);
  expect(manual.filter((page) => !listed.includes(page))).toEqual([join('docs', 'README.md')]);
});

test('every example is linked from a page', () => {
  const linked = pages.flatMap(linksIn).map(({ file }) => file);
  const sources = filesIn('examples').filter((file) => file.includes('.') && !isBuilt(file));
  expect(sources.filter((file) => !linked.includes(file))).toEqual([]);
});
