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

const digestLength = 32;

/** A saved file starts with this. V8 itself compares only the source's length, and crashes on damaged code. */
function digestOf(source: string, code: Buffer): Buffer {
  return createHash('sha256').update(source).update(code).digest();
}

function codeIn(cacheFile: string, source: string): Buffer | undefined {
  try {
    const saved = readFileSync(cacheFile);
    const code = saved.subarray(digestLength);
    return digestOf(source, code).equals(saved.subarray(0, digestLength)) ? code : undefined;
  } catch {
    return undefined;
  }
}

/** Runs a CommonJS file as `require` would. */
export function loadBundle(file: string, name: string, cacheDirectory: string): LoadedBundle {
  const source = readFileSync(file, 'utf8');
  // The tag changes with V8's flags, and a function sets one while it runs.
  const cacheFile = (): string => join(cacheDirectory, `${name}-${cachedDataVersionTag()}`);
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  const script = new Script(wrapped, { filename: file, cachedData: codeIn(cacheFile(), source) });
  const module = { exports: {} };
  script.runInThisContext()(module.exports, createRequire(file), module, file, dirname(file));
  return {
    exports: module.exports,
    wasCached: script.cachedDataRejected === false,
    async saveCode() {
      const code = script.createCachedData();
      // Without the file, the next instance is only slower.
      await writeAtomically(cacheFile(), Buffer.concat([digestOf(source, code), code])).catch(() => {});
    },
  };
}
