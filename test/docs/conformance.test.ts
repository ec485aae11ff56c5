// Holds docs/conformance.md to the tests that exist.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAst } from 'vitest/node';
import { root } from '../support/processes.ts';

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
const definitions = [...document.matchAll(/^\[([^\]]+)\]: \.\.\/(test\/\S+)$/gm)];
const fileOf = new Map(definitions.map(([, label, file]) => [label, file]));
const linksIn = (text) => [...text.matchAll(/\[([^\]]+)\]\[([^\]]*)\]/g)];

test('a title counts only if it is that of a test that runs', () => {
  const source = `test('plain', run); test.each([['a', 1], 'b'])('case %s', run); describe('group', run);
    test.skip('skipped', run); describe.skip('off', () => test('inside', run)); // test('comment')`;
  expect(titlesIn(source)).toEqual(['plain', 'case %s', 'case a', 'case b']);
});

test('every link to a test is a reference, and each reference is defined once', () => {
  // An inline link would escape the checks below.
  expect(document.match(/\]\(\.\.\/test\/.*/g)).toBeNull();
  const used = new Set(linksIn(document).map(([, , label]) => label));
  expect(definitions.map(([, label]) => label).sort()).toEqual([...used].sort());
});

test('every test that the page names exists', () => {
  const links = linksIn(document);
  const titles = new Map([...fileOf].map(([label, file]) => [label, titlesIn(readFileSync(join(root, file), 'utf8'))]));
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter(([, title, label]) => !titles.get(label)?.includes(title)).map(([link]) => link)).toEqual([]);
});

test('every item of each of the seven texts has a test or a reason', () => {
  const [, clauses] = document.split(/^## The clauses$/m);
  const texts = clauses.split(/^## /m).slice(1);
  const itemsOf = (text) => text.match(/^- .*(\n {2}.*)*/gm) ?? [];
  expect(texts.map((text) => itemsOf(text).length > 0)).toEqual(Array(7).fill(true));
  const reason = /^((Deployer's duty|Client's duty|Cannot apply|Not met): \w|See \[Baseline\])/;
  // A backslash ends the rule's line, and what holds the rule comes after it.
  const holdersOf = (item) => item.split(/\\\n +/).slice(1);
  const isHeld = (item) => holdersOf(item).some((line) => linksIn(line).length > 0 || reason.test(line));
  expect(texts.flatMap(itemsOf).filter((item) => !isHeld(item))).toEqual([]);
});
