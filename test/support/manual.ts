import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './processes.ts';

export const readPage = (name) => readFileSync(join(root, 'docs', name), 'utf8');

/** The fenced blocks of a page, in order, each with the `##` heading that it stands under. */
export function blocksOf(page) {
  return page.split(/^## /m).flatMap((section) => {
    const [heading] = section.split('\n');
    return [...section.matchAll(/^ *```(.*?)\n(.*?)^ *```/gms)].map(([, language, code]) => ({
      heading,
      language,
      code,
    }));
  });
}
