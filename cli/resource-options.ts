// `dev`'s --resource, and the options that follow one.

import { resolve } from 'node:path';
import type { Resource } from '../local/resources.ts';
import { type GivenOption, UsageError } from './command.ts';

export const resourceOptions = ['resource', 'methods', 'export', 'env'] as const;
export const resourceSwitches = ['issuer-host'] as const;

export const resourceHelp = `--resource PATH=FILE  run a handler of your own (JavaScript or TypeScript) at PATH on the mTLS host. It can be repeated,
               and each of these applies to the --resource before it:
  --methods LIST    such as GET,POST (default: all)
  --issuer-host     also on the issuer host, for clients without a certificate
  --export NAME     the handler's name in FILE (default handler)
  --env NAME=VALUE  a variable of the handler's own; it can be repeated`;

function pairIn({ name, value = '' }: GivenOption, pattern: RegExp, example: string): [string, string] {
  const [, left, right = ''] = pattern.exec(value) ?? [];
  // Not echoed, since a variable's value may be a secret.
  if (left === undefined) throw new UsageError(`--${name} must be like ${example}`);
  return [left, right];
}

function resourceOf(first: GivenOption, rest: readonly GivenOption[]): Resource {
  const [path, file] = pairIn(first, /^([^=]+)=(.+)$/s, '/accounts=accounts.mts');
  function only(name: string): GivenOption | undefined {
    const [found, again] = rest.filter((each) => each.name === name);
    if (again) throw new UsageError(`--${name} is given twice for ${path}`);
    return found;
  }
  const variables = rest
    .filter(({ name }) => name === 'env')
    .map((each) => pairIn(each, /^([A-Za-z]\w*)=(.*)$/s, 'CORE_URL=http://localhost:3000'));
  const [repeated] = variables.find(([name], index) => variables.findIndex(([each]) => each === name) < index) ?? [];
  if (repeated) throw new UsageError(`--env ${repeated} is given twice for ${path}`);
  return {
    path,
    file: resolve(file),
    methods: only('methods')
      ?.value?.toUpperCase()
      .split(',')
      .map((method) => method.trim()),
    issuerHost: only('issuer-host') !== undefined,
    exportName: only('export')?.value,
    environment: Object.fromEntries(variables),
  };
}

export function resourcesIn(given: readonly GivenOption[]): Resource[] {
  const groups: [GivenOption, GivenOption[]][] = [];
  for (const option of given) {
    const last = groups.at(-1);
    if (option.name === 'resource') groups.push([option, []]);
    else if (last) last[1].push(option);
    else throw new UsageError(`--${option.name} must come after the --resource that it is for`);
  }
  return groups.map(([first, rest]) => resourceOf(first, rest));
}
