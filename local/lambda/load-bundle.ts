// Compiling is half of what a new instance costs, so V8's compiled code is kept for the next one.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';
import { writeAtomically } from '../../bundler/atomic-write.ts';

export interface LoadedBundle {
  readonly exports: unknown;
  readonly wasCached: boolean;
  /** V8 compiles a function when it first runs, so this keeps more after a request than before one. */
  saveCode(): Promise<void>;
}

/** V8 itself compares only the source's length, so the file starts with the source's digest. */
function codeIn(cacheFile: string, digest: Buffer): Buffer | undefined {
  try {
    const saved = readFileSync(cacheFile);
    return digest.equals(saved.subarray(0, digest.length)) ? saved.subarray(digest.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Runs a CommonJS file as `require` would. */
export function loadBundle(file: string, name: string, cacheDirectory: string): LoadedBundle {
  const source = readFileSync(file, 'utf8');
  const digest = createHash('sha256').update(source).digest();
  const cacheFile = join(cacheDirectory, `${name}-${cachedDataVersionTag()}`);
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename: file, cachedData: codeIn(cacheFile, digest) });
  const module = { exports: {} };
  script.runInThisContext()(module.exports, createRequire(file), module, file, dirname(file));
  return {
    exports: module.exports,
    wasCached: script.cachedDataRejected === false,
    // Without the file, the next instance is only slower.
    saveCode: () => writeAtomically(cacheFile, Buffer.concat([digest, script.createCachedData()])).catch(() => {}),
  };
}
