// Holds docs/conformance.md to the tests that exist.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAst } from 'vitest/node';
import { root } from './support/processes.ts';

function* nodesIn(node) {
  if (typeof node !== 'object' || node === null) return;
  // Nothing under describe.skip or describe.todo runs.
  if (node.type === 'CallExpression' && /^(skip|todo)/.test(node.callee.property?.name ?? '')) return;
  yield node;
  for (const child of Object.values(node)) yield* nodesIn(child);
}

/** The title of each test, and for `test.each` also the title with each case's name in place of its `%s`. */
function titlesIn(source) {
  return [...nodesIn(parseAst(source))].flatMap(({ type, callee, arguments: [title] = [] }) => {
    if (type !== 'CallExpression' || typeof title?.value !== 'string') return [];
    if (callee.name === 'test') return title.value;
    if (callee.callee?.object?.name !== 'test' || callee.callee.property.name !== 'each') return [];
    const names = callee.arguments[0].elements?.flatMap((row) => (row.elements?.[0] ?? row).value ?? []) ?? [];
    return [title.value, ...names.map((name) => title.value.replace('%s', name))];
  });
}

const document = readFileSync(join(root, 'docs/conformance.md'), 'utf8');
const linksIn = (text) => [...text.matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)];

test('a title counts only if it is that of a test that runs', () => {
  const source = `test('plain', run); test.each([['a', 1], 'b'])('case %s', run); describe('group', run);
    test.skip('skipped', run); describe.skip('off', () => test('inside', run)); // test('comment')`;
  expect(titlesIn(source)).toEqual(['plain', 'case %s', 'case a', 'case b']);
});

test('every test that the table names exists', () => {
  const links = linksIn(document);
  const files = [...new Set(links.map(([, , file]) => file))];
  const titles = new Map(files.map((file) => [file, titlesIn(readFileSync(join(root, file), 'utf8'))]));
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter(([, title, file]) => !titles.get(file).includes(title)).map(([link]) => link)).toEqual([]);
});

test('every row of each of the seven texts has a test or a reason', () => {
  const sections = document.split(/^## /m).slice(1);
  const rowsOf = (section) => section.match(/^\| [\d(].*$/gm) ?? [];
  expect(sections.filter((section) => rowsOf(section).length > 0)).toHaveLength(7);
  const reason = /^((Deployer's duty|Client's duty|Cannot apply|Not met): \w|See \[Baseline\])/;
  const isHeld = (cell) => linksIn(cell).length > 0 || reason.test(cell.trim());
  expect(sections.flatMap(rowsOf).filter((row) => !isHeld(row.split('|')[3]))).toEqual([]);
});
