import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('.', import.meta.url));

/** Each folder here is one release, as record.ts saved it. */
export const releases = readdirSync(here, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => ({
    name,
    path: (...parts) => join(here, name, ...parts),
    read: (file) => JSON.parse(readFileSync(join(here, name, file), 'utf8')),
  }));
