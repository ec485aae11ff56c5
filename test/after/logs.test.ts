import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { secretsFile } from '../support/secrets.ts';
import { linesOf, stackDirectories } from './stacks.ts';

const lines = stackDirectories.flatMap((directory) =>
  readdirSync(join(directory, 'logs')).flatMap((name) => linesOf(readFileSync(join(directory, 'logs', name), 'utf8'))),
);
const sent = [...new Set(linesOf(readFileSync(secretsFile, 'utf8')))].map((line) => JSON.parse(line));

const wordsIn = (text) => text.match(/[\w-]+/g) ?? [];

// A secret is found by its longest word, however the rest was escaped. Shorter ones are tests' made-up values.
const secretWords = new Set(
  sent
    .map((secret) => wordsIn(secret).sort((a, b) => b.length - a.length)[0] ?? '')
    .filter((word) => word.length >= 16),
);

/** What was sent as a secret, and whatever looks like one that was issued: a JWT, or 32 random bytes. */
function leaksIn(line) {
  const { certificate, client_id, key_id } = JSON.parse(line);
  // A thumbprint, a public key's id, and the id that a software statement leads to, are hashes of that length.
  const isRandom = (word) =>
    word.length === 43 && /[A-Z]/.test(word) && ![certificate, client_id, key_id].includes(word);
  return wordsIn(line).filter((word) => secretWords.has(word) || /^eyJ.{10}/.test(word) || isRandom(word));
}

test('the search finds each kind of secret', () => {
  for (const kind of [
    /^access\..{66}$/,
    /^refresh\..{66}$/,
    /^code\..{66}$/,
    /^eyJ.*\..*\../,
    /^demo-[\da-f]{12}$/,
    /^[A-Z2-7]{32}$/,
    /^urn:.*:[\w-]{43}$/,
  ]) {
    const secret = sent.findLast((each) => kind.test(each));
    expect(leaksIn(JSON.stringify({ cause: { message: `Failed at ${secret}.` } })), String(kind)).not.toEqual([]);
  }
});

test('no log of any stack holds a token, code, secret or password', () => {
  expect(lines.length).toBeGreaterThan(4000);
  expect(lines.filter((line) => leaksIn(line).length > 0)).toEqual([]);
});

test('every line is an audit event with an interaction id, and every documented event was seen', () => {
  const events = lines.map((line) => JSON.parse(line));
  const isWhole = ({ message, interaction_id, outcome }) =>
    message === 'audit' && interaction_id && ['allowed', 'refused', 'failed'].includes(outcome);
  expect(events.filter((event) => !isWhole(event))).toEqual([]);
  const manual = readFileSync(new URL('../../docs/audit.md', import.meta.url), 'utf8');
  const documented = manual.match(/^\| .*? \|/gm).flatMap((cell) => cell.match(/(?<=`)[a-z_]+\.[a-z_]+(?=`)/g) ?? []);
  expect([...new Set(events.map(({ event }) => event))].sort()).toEqual(documented.sort());
});
