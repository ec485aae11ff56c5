import { existsSync } from 'node:fs';
import { join } from 'node:path';

const alwaysPacked = ['package.json', 'README.md', 'LICENSE'];

function covers(pattern, path) {
  const source = pattern.replaceAll('.', '\\.').replace(/\*\*\/?|\*/g, (stars) => (stars === '*' ? '[^/]*' : '.*'));
  return new RegExp(`^${source.replace(/\/$/, '')}(/|$)`).test(path);
}

/** Whether `npm pack` would take a file. Asking npm itself would build the package again. */
export function isShipped(checkout, { files }, given) {
  const path = given.replace(/^\.\//, '');
  const last = [...files, ...alwaysPacked].findLast((pattern) => covers(pattern.replace(/^!/, ''), path));
  return existsSync(join(checkout, path)) && last !== undefined && !last.startsWith('!');
}
