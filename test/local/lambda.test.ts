import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { LocalFunction } from '../../local/lambda/local-function.ts';
import { scratchFile, scratchPath } from '../support/files.ts';
import { bundles } from '../support/invoke.ts';

function hosted(handler, cacheDirectory = scratchPath()) {
  const logFile = scratchFile('');
  const target = new LocalFunction({
    name: 'test',
    file: scratchFile(`exports.handler = ${handler};`),
    runtimeFile: join(bundles.local.runtime, 'index.cjs'),
    environment: {},
    logFile,
    cacheDirectory,
  });
  onTestFinished(() => target.stop());
  const logged = (text) => expect.poll(() => readFileSync(logFile, 'utf8'), { timeout: 60_000 }).toContain(text);
  return { target, logged };
}

describe('a local function', () => {
  test('gives up the request in hand when it is stopped, and does not wait for its timeout', async () => {
    const { target, logged } = hosted("() => new Promise(() => console.log('started'))");
    const outcome = target.invoke({}).catch((error) => error.message);
    await logged('started');
    await target.stop();
    expect(await outcome).toBe('The function ended without an answer');
  });

  test('goes on serving when one of many idle instances crashes', async () => {
    const { target, logged } = hosted(`async ({ meeting, crashes }) => {
      const { appendFileSync, statSync } = require('node:fs');
      if (meeting) appendFileSync(meeting, '.');
      while (meeting && statSync(meeting).size < 5) await new Promise((resolve) => setTimeout(resolve, 600));
      if (crashes) setTimeout(() => { throw new Error('a late fault'); }, 200);
      return { statusCode: 200 };
    }`);
    // Each waits for all the others, so there is one instance more than may work at once.
    const meeting = scratchPath();
    await Promise.all(Array.from({ length: 5 }, () => target.invoke({ meeting })));
    await target.invoke({ crashes: true });
    await logged('a late fault');
    expect(await target.invoke({})).toEqual({ statusCode: 200 });
  });
});

describe('compiled code', () => {
  const answering = (status) => `async () => ({ statusCode: ${status} })`;

  /** A directory with the code of a function that answers 200. */
  async function saved() {
    const directory = scratchPath();
    await hosted(answering(200), directory).target.invoke({});
    await expect.poll(() => readdirSync(directory), { timeout: 60_000 }).toEqual([expect.stringMatching(/^test-\d+$/)]);
    return { directory, file: join(directory, readdirSync(directory)[0]) };
  }

  test('is not used for another bundle of the same length', async () => {
    const { directory } = await saved();
    expect(await hosted(answering(201), directory).target.invoke({})).toEqual({ statusCode: 201 });
  });

  test('is saved again when it is damaged', async () => {
    const { directory, file } = await saved();
    const damaged = readFileSync(file).fill(0xff, 100);
    writeFileSync(file, damaged);
    expect(await hosted(answering(200), directory).target.invoke({})).toEqual({ statusCode: 200 });
    await expect.poll(() => readFileSync(file).equals(damaged), { timeout: 60_000 }).toBe(false);
  });

  test('is done without where it cannot be saved', async () => {
    const { target } = hosted(
      `async () => ({ statusCode: (globalThis.count = (globalThis.count ?? 200) + 1) })`,
      scratchFile('a file'),
    );
    for (const statusCode of [201, 202, 203]) expect(await target.invoke({})).toEqual({ statusCode });
  });
});
