import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchPath } from './files.ts';
import { root } from './processes.ts';

const profiles = ['fapi1-advanced', 'fapi2'];

/** Settings under which both a certificate and a DPoP key can bind a token for `accounts`. */
export const withBothBindings = {
  profiles,
  scopes: { accounts: { description: 'See your accounts', loa: 2, profiles } },
};

/** A bank's project that has the package installed. Returns a function that saves a file in it, and gives its path. */
export function newProject() {
  const directory = scratchPath();
  mkdirSync(join(directory, 'node_modules'), { recursive: true });
  symlinkSync(root, join(directory, 'node_modules/fapi-serverless'), 'junction');
  return (name, text) => {
    const file = join(directory, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    return file;
  };
}

/** The source of an ES module whose protected handler answers with this expression. */
export const answering = (expression, imports = '') => `import { protect } from 'fapi-serverless/protect';
${imports}
export const handler = protect(async (event, context) => (${expression}), { scope: 'accounts' });`;
