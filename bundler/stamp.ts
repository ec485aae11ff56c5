import { readFileSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { writeAtomically } from './atomic-write.ts';
import { packagePath } from './package-root.ts';

/** Paths that are absolute, or from the package's root. */
export interface Built {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
}

/** What a build was made with and from, and what it made. */
interface Stamp {
  readonly recipe: string;
  readonly files: Readonly<Record<string, string | undefined>>;
  readonly outputs: readonly string[];
}

function statsOf(file: string): Stats | undefined {
  return statSync(resolve(packagePath(), file), { throwIfNoEntry: false });
}

function versionOf(file: string): string | undefined {
  const stats = statsOf(file);
  return stats && `${stats.size} ${stats.ctimeMs}`;
}

function isCurrent(stampFile: string, recipe: string): boolean {
  try {
    const stamp: Stamp = JSON.parse(readFileSync(stampFile, 'utf8'));
    const isUnchanged = Object.entries(stamp.files).every(([file, version]) => versionOf(file) === version);
    return stamp.recipe === recipe && isUnchanged && stamp.outputs.every(versionOf);
  } catch {
    return false;
  }
}

/** Runs `build`, unless its outputs are there and none of its inputs has changed. */
export async function buildIfStale(stampFile: string, recipe: string, build: () => Promise<Built>): Promise<void> {
  if (isCurrent(stampFile, recipe)) return;
  // This voids the old stamp, and tells the time by the file system's own clock.
  await writeAtomically(stampFile, '');
  const started = statSync(stampFile).ctimeMs;
  const { inputs, outputs } = await build();
  // An input that was saved meanwhile may have been read before that, so the next build must not take it as built.
  const wasSavedMeanwhile = (file: string): boolean => (statsOf(file)?.ctimeMs ?? 0) > started;
  const files = Object.fromEntries(inputs.map((file) => [file, wasSavedMeanwhile(file) ? 'unknown' : versionOf(file)]));
  await writeAtomically(stampFile, JSON.stringify({ recipe, files, outputs } satisfies Stamp));
}
