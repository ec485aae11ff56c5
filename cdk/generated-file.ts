import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Lends a directory holding one file to `createAsset`. CDK copies an asset as it is constructed. */
export function withGeneratedFile<Result>(
  name: string,
  contents: string,
  createAsset: (directory: string) => Result,
): Result {
  const directory = mkdtempSync(join(tmpdir(), 'fapi-asset-'));
  try {
    writeFileSync(join(directory, name), contents);
    // Lambda reads a layer as another user, whatever the umask here.
    chmodSync(join(directory, name), 0o644);
    return createAsset(directory);
  } finally {
    rmSync(directory, { recursive: true });
  }
}
