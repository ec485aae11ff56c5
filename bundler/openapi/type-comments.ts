// The comments of admin-types.ts, so that a generated client explains itself in the same words as ours.

import { readFileSync } from 'node:fs';
import { packagePath } from '../package-root.ts';

const comment = String.raw`(?:/\*\* (.+) \*/\n *)?`;
const declaration = new RegExp(
  String.raw`${comment}export (?:type|interface) (\w+)(?: extends (\w+))?(?: \{\n([^]*?)^\})?`,
  'gm',
);
const member = new RegExp(String.raw`${comment}readonly (\w+)`, 'g');

/** By `Type` or `Type.member`. TypeScript 7 has no parser to call, and the formatter keeps that file regular. */
export function typeComments(): Map<string, string> {
  const source = readFileSync(packagePath('shared/protocol/input/admin-types.ts'), 'utf8').replaceAll('\r', '');
  const comments = new Map<string, string>();
  for (const [, words, type = '', parent, members = ''] of source.matchAll(declaration)) {
    if (words) comments.set(type, words);
    for (const [path, inherited] of [...comments]) {
      if (path.startsWith(`${parent}.`)) comments.set(path.replace(/^\w+/, type), inherited);
    }
    for (const [, meaning, name] of members.matchAll(member)) {
      if (meaning) comments.set(`${type}.${name}`, meaning.replace(/^@default (.+)/, 'By default `$1`.'));
    }
  }
  return comments;
}
