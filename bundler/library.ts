import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from './package-root.ts';
import { bundleSdk } from './sdk.ts';
import { type Built, buildIfStale } from './stamp.ts';

const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
const stampFile = packagePath('dist/lib-stamp.json');
const args = ['-p', 'tsconfig.build.json', '--listFiles', '--listEmittedFiles'];
const settings = ['tsconfig.build.json', 'tsconfig.json', 'package.json'];
const inputLine = /^(?:\w:)?\/.+/gm;
const outputLine = /(?<=^TSFILE: ).+/gm;

async function compile(): Promise<Built> {
  // A moved or deleted source would leave its output behind.
  rmSync(packagePath('dist/lib'), { recursive: true, force: true });
  const options = { cwd: packagePath(), maxBuffer: 2 ** 26 };
  const { stdout } = await promisify(execFile)(process.execPath, [tsc, ...args], options).catch(
    (error: Error & { stdout: string }) => {
      const findings = error.stdout.replace(inputLine, '').replace(/^TSFILE: .+/gm, '');
      throw new Error(`The source does not compile.\n${findings.trim() || error.message}`);
    },
  );
  return { inputs: [...settings, ...(stdout.match(inputLine) ?? [])], outputs: stdout.match(outputLine) ?? [] };
}

/** Compiles the JavaScript and the types that an installed package runs, unless no input has changed. */
export async function compileIfStale(): Promise<void> {
  await Promise.all([buildIfStale(stampFile, JSON.stringify([packagePath(), args]), compile), bundleSdk()]);
}
