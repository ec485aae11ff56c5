import { join } from 'node:path';

export const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** A call to the local stack in `local`, with the `tls.pem` and `tls.key` of `folder`. */
export function curlCommand(local: string, folder: string, ...words: string[]): string {
  // curl reads a colon in --cert as the start of a passphrase.
  const certificate = join(folder, 'tls.pem').replace(/[\\:]/g, '\\$&');
  const tls = ['--cacert', join(local, 'ca.pem'), '--cert', certificate, '--key', join(folder, 'tls.key')];
  return ['curl', ...tls, ...words].map(shellWord).join(' ');
}
