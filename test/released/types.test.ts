import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchPath } from '../support/files.ts';
import { root, runNode } from '../support/processes.ts';
import { releases } from './releases.ts';

/** A program gets these from the package, so they may gain members. It writes values of every other type itself. */
const results = [
  'AdminClient',
  'AdminError',
  'Customer',
  'Described',
  'DescribedDetail',
  'FapiServer',
  'Grant',
  'Interaction',
  'LambdaHandler',
  'ProtectedEvent',
  'TenantStack',
];

/** A program that compiles only if nothing breaks. Otherwise, the compiler's message has the paths of what does. */
function programFor(release, specifier, { values, types, declarations }) {
  const comparisons = [
    ...values.map((name) => `typeof released.${name}, typeof today.${name}, 'got', '${name}'`),
    ...types.map((name) => {
      const role = results.includes(name.split('<')[0]) ? 'got' : 'given';
      return `released.${name}, today.${name}, '${role}', '${name}'`;
    }),
  ];
  return `import type * as released from ${JSON.stringify(release.path(declarations.replace('.d.ts', '.js')))};
import type * as today from '${specifier}';
import type { Breaks } from ${JSON.stringify(join(root, 'test/released/breaks.js'))};
declare function none<_ extends never>(): void;
${comparisons.map((each) => `none<\`Broken: \${Breaks<${each}>}\`>();`).join('\n')}`;
}

// One run of the compiler serves all releases, since reading the CDK's declarations is most of its work.
test("a program that uses any release's types compiles against today's declarations", async () => {
  const directory = scratchPath();
  mkdirSync(join(directory, 'node_modules'), { recursive: true });
  symlinkSync(root, join(directory, 'node_modules/fapi-serverless'), 'junction');
  const files = releases.flatMap((release) =>
    Object.entries(release.read('exports.json').entryPoints)
      .filter(([, { declarations }]) => declarations)
      .map(([specifier, entryPoint]) => {
        const file = `${release.name}-${specifier.replaceAll('/', '-')}.mts`;
        writeFileSync(join(directory, file), programFor(release, specifier, entryPoint));
        return file;
      }),
  );
  const compilerOptions = {
    module: 'nodenext',
    lib: ['es2023'],
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
    // The CDK's index would have the compiler read every service's declarations.
    paths: { 'aws-cdk-lib': [join(root, 'node_modules/aws-cdk-lib/core/index.d.ts')] },
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    noErrorTruncation: true,
  };
  writeFileSync(join(directory, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { code, stdout, stderr } = await runNode([tsc, '-p', directory, '--singleThreaded']);
  expect(stdout + stderr).toBe('');
  expect(code).toBe(0);
});
