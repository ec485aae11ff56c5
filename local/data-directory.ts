import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Level } from 'level';
import { writeAtomically } from '../bundler/atomic-write.ts';
import { InputError, messageOf } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/json-file.ts';

const formatVersion = 1;

/** Where a local stack keeps its state. One stack holds it at a time. */
export class DataDirectory {
  readonly #root: string;
  readonly #lock: Level;

  private constructor(root: string, lock: Level) {
    this.#root = root;
    this.#lock = lock;
  }

  static async open(directory: string): Promise<DataDirectory> {
    const root = resolve(directory);
    try {
      await mkdir(root, { recursive: true, mode: 0o700 });
      // LevelDB's lock is the operating system's, so even a killed process lets go of it.
      const lock = new Level(join(root, 'lock'));
      await lock.open();
      return new DataDirectory(root, lock);
    } catch (error) {
      const { cause = error } = error as Error;
      if ((cause as NodeJS.ErrnoException).code === 'LEVEL_LOCKED') {
        throw new InputError(`${root} is in use by another local stack; stop that one, or choose another --data`);
      }
      throw new InputError(`${root} cannot be the data directory: ${messageOf(cause)}`);
    }
  }

  path(...names: string[]): string {
    return join(this.#root, ...names);
  }

  /** Readable by its owner alone, since most of these files hold keys. */
  write(name: string, value: unknown): Promise<void> {
    return writeAtomically(this.path(name), `${JSON.stringify(value, null, 2)}\n`, 0o600);
  }

  /** What `create` made the first time. A damaged file stops the stack, since a new key would orphan what it signed. */
  async keep<Value>(name: string, create: () => Promise<Value>): Promise<Value> {
    const file = join('state', `${name}.json`);
    if (!existsSync(this.path(file))) await this.write(file, { v: formatVersion, value: await create() });
    const kept = readJsonFile(this.path(file)) as { v?: number; value?: Value } | null;
    if (kept?.v !== formatVersion || kept.value === undefined) {
      throw new InputError(
        `${this.path(file)}: is damaged, or from a later version; restore it, or use another --data`,
      );
    }
    return kept.value;
  }

  close(): Promise<void> {
    return this.#lock.close();
  }
}
