// One tarball for all the files here: npm pack rebuilds dist/lib, so two at once would spoil each other's.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { start } from '../support/processes.ts';

export default async function pack({ provide }) {
  const directory = mkdtempSync(join(tmpdir(), 'fapi-tarball-'));
  const { code, stdout, stderr } = await start('npm', ['pack', '--silent', '--pack-destination', directory]).ended;
  if (code !== 0) throw new Error(`npm pack failed\n${stdout}${stderr}`);
  provide('tarball', join(directory, stdout.trim()));
  return () => rmSync(directory, { recursive: true });
}
