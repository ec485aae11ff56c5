import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { root } from './processes.ts';

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** A new path, which is removed after the run. */
export const scratchPath = (suffix = '') => join(inject('scratch'), randomUUID() + suffix);

/** All stacks and functions share it. */
export const codeCache = join(inject('scratch'), 'stack/code-cache');

/** Writes text or bytes as they are, and anything else as JSON. */
export function scratchFile(contents) {
  const file = scratchPath();
  const isRaw = typeof contents === 'string' || Buffer.isBuffer(contents);
  writeFileSync(file, isRaw ? contents : JSON.stringify(contents, null, 2));
  return file;
}

const examples = JSON.parse(readFileSync(join(root, 'fapi.config.json'), 'utf8'), (name, value) =>
  /truststore$/i.test(name) ? join(root, value) : value,
).tenants;

/** The example configuration's tenant on the api-gateway edge, with changes. */
export const exampleTenant = (changes) => ({ ...examples.north, ...changes });

/** Its tenant on the cloudfront edge, with Route 53. */
export const cloudFrontTenant = (changes) => ({ ...examples.south, ...changes });

const windows = (text) => text.replaceAll('\n', '\r\n');

export const savedForms = Object.entries({
  'UTF-8 with a byte-order mark and CRLF': (text) => Buffer.from(`\ufeff${windows(text)}`),
  'UTF-16LE with a byte-order mark': (text) => Buffer.from(`\ufeff${windows(text)}`, 'utf16le'),
  'UTF-16BE with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16LE without one': (text) => Buffer.from(text, 'utf16le'),
});
