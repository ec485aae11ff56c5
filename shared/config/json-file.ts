import { InputError, messageOf } from './input-error.ts';
import { lineAt, readText } from './text-file.ts';

/** `JSON.parse` keeps the last of two, so a tenant that was copied and not renamed would replace the first unnoticed. */
function checkKeysDiffer(file: string, json: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: text = '', 2: colon, index } of json.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g)) {
    if (token === '{') open.push(new Set());
    if (token === '}') open.pop();
    if (!colon) continue;
    const key: string = JSON.parse(text);
    if (open.at(-1)?.has(key)) {
      throw new InputError(
        `${file}: line ${lineAt(json, index)} repeats the key ${text}; rename or remove one of the two`,
      );
    }
    open.at(-1)?.add(key);
  }
}

export function readJsonFile(file: string): unknown {
  const text = readText(file);
  const value = parseJson(file, text);
  checkKeysDiffer(file, text);
  return value;
}

function parseJson(file: string, text: string): unknown {
  if (text.trim() === '') throw new InputError(`${file}: is empty; it should hold JSON`);
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const where = position ? ` on line ${lineAt(text, Number(position))}` : '';
    throw new InputError(`${file}: is not valid JSON${where}: ${messageOf(error).replace(/\s+/g, ' ')}`);
  }
}
