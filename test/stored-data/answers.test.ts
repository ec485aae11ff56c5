import { expect, test } from 'vitest';
import { readFixture, serve } from './fixture.ts';

const stored = readFixture('format-1-answers');
const { send } = await serve(stored);

test('each resume URL of an answered interaction still gives its one code', async () => {
  const codeAt = async (request) =>
    new URLSearchParams(new URL((await send('resume', request)).headers.location).hash.slice(1)).get('code');
  expect(await Promise.all(stored.resumes.map(codeAt))).toEqual([stored.code, stored.code]);
});

test("an upstream provider's refused code is still barred", async () => {
  expect((await send('upstream-callback', stored.stray)).text).toContain('has been refused before');
});
