import { readFileSync } from 'node:fs';
import { InputError, messageOf } from './input-error.ts';

export function readBytes(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(`${file}: ${missing ? 'there is no such file' : `cannot be read (${messageOf(error)})`}`);
  }
}

/** Our files start with an ASCII character, so a zero byte gives UTF-16 away even without a byte-order mark. */
export function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return 'utf-16be';
  return 'utf-8';
}

export function readText(file: string): string {
  const bytes = readBytes(file);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\ufeff+/, '');
  } catch {
    // Guessing a code page could change a client's name or certificate subject unnoticed.
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(lenient, lenient.indexOf('\ufffd'));
    throw new InputError(`${file}: line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
  }
}

/** PEM is ASCII, so the text around its blocks may be in any code page. */
export function readPem(file: string): string {
  const bytes = readBytes(file);
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split(/\r\n|\r|\n/).length;
}

/** A password or a secret, without the unseen space and line breaks around it. */
export function readSecretFile(file: string): string {
  const secret = readText(file).trim();
  if (!/^\P{Cc}+$/u.test(secret)) throw new InputError(`${file}: must hold one line of text, and nothing else`);
  return secret;
}
