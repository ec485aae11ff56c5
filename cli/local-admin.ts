import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type AdminAccess, adminFileName, callAdmin } from '../local/admin-api.ts';
import type { AdminResponse } from '../shared/aws/admin-call.ts';
import { InputError, messageOf } from '../shared/config/input-error.ts';
import { readJsonFile } from '../shared/config/text-file.ts';

export type Admin = (method: 'PUT' | 'POST', path: string, input: unknown) => Promise<AdminResponse>;

/** The admin API of the local stack that runs in this data directory. */
export function localAdmin(directory: string): Admin {
  const file = join(directory, adminFileName);
  const notRunning = `No local stack is running in ${directory}; start one with: npm start -- --data ${directory}`;
  if (!existsSync(file)) throw new InputError(notRunning);
  const access = readJsonFile(file) as AdminAccess;
  return (method, path, input) =>
    callAdmin(access, method, path, input).catch((failure: Error) => {
      const error = (failure.cause ?? failure) as NodeJS.ErrnoException;
      throw new InputError(error.code === 'ECONNREFUSED' ? notRunning : `${access.url} failed: ${messageOf(error)}`);
    });
}

export function problemsIn({ status, body }: AdminResponse): string[] {
  return status < 300 ? [] : String(body.error_description ?? body.message).split('\n');
}
