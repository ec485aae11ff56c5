// Gathers an entry point's declarations into one file, without the internal ones that no export refers to.

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync } from '@swc/core';

function namesIn(node, names = new Set()) {
  if (node?.type === 'Identifier') names.add(node.value);
  if (typeof node !== 'object' || node === null) return names;
  for (const [key, child] of Object.entries(node)) if (key !== 'key' || node.computed) namesIn(child, names);
  return names;
}

function parse(file) {
  // A private member would make a class unlike every other, and a span counts bytes, which only ASCII keeps simple.
  const text = readFileSync(file, 'utf8')
    .replace(/^ *(\/\*\*[\s\S]*?\*\/|#private;|private .*)\n/gm, '')
    .replace(/[^ -~\n]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const { body, span } = parseSync(text, { syntax: 'typescript', dts: true });
  const [declared, imported, exported] = [[], new Map(), []];
  for (const statement of body) {
    const { type, specifiers, source, typeOnly, declaration = statement } = statement;
    if (type === 'ExportAllDeclaration') throw new Error(`${file}: name each export, so that it can be recorded`);
    for (const { local, imported: original, orig, exported: alias, isTypeOnly, type: form } of specifiers ?? []) {
      const name = (local ?? alias ?? orig).value;
      if (source) imported.set(name, { from: source.value, original: (original ?? orig ?? local).value, form });
      if (orig) exported.push({ name, isType: typeOnly || isTypeOnly });
    }
    if (specifiers) continue;
    const name = (declaration.id ?? declaration.identifier ?? declaration.declarations[0].id).value;
    const { start, end } = statement.span;
    const written = text.slice(start - span.start, end - span.start).replace(/^export /, '');
    declared.push({ name, declaration, written });
    if (type === 'ExportDeclaration') exported.push({ name });
  }
  return { declared, imported, exported };
}

/** The text of a declaration file that stands alone, and the types that it exports, with any parameters filled in. */
export function declarationsOf(entry) {
  const { exported } = parse(entry);
  const [imports, kept, homes] = [new Set(), [], new Map()];

  function keep(file, name) {
    const { declared, imported } = parse(file);
    const { from, original, form } = imported.get(name) ?? {};
    if (from?.startsWith('.')) {
      if (original !== name) throw new Error(`${file}: ${original} cannot be recorded under a second name`);
      return keep(join(dirname(file), from.replace(/\.[jt]s$/, '.d.ts')), name);
    }
    const binding = { ImportNamespaceSpecifier: `* as ${name}`, ImportDefaultSpecifier: name }[form];
    if (from) return imports.add(`import type ${binding ?? `{ ${original} as ${name} }`} from '${from}';`);
    const own = declared.filter((each) => each.name === name);
    if (own.length === 0 || homes.get(name) === file) return;
    if (homes.has(name)) throw new Error(`${file} and ${homes.get(name)} both declare ${name}`);
    homes.set(name, file);
    for (const { declaration, written } of own) {
      // No program can call the constructor of a class that is exported only as a type.
      const isOnlyType =
        declaration.type === 'ClassDeclaration' && exported.some((it) => it.name === name && it.isType);
      const body = isOnlyType ? declaration.body.filter(({ type }) => type !== 'Constructor') : declaration.body;
      kept.push({ name, declaration, text: isOnlyType ? written.replace(/^ *constructor\(.*\n/m, '') : written });
      for (const used of namesIn({ ...declaration, body })) keep(file, used);
    }
  }

  for (const { name } of exported) keep(entry, name);
  const list = new Set(exported.map(({ name, isType }) => (isType ? `type ${name}` : name)));
  const types = kept
    .filter(({ name }) => exported.some((each) => each.name === name))
    .filter(({ declaration }) => /^(Class|TsInterface|TsTypeAlias)/.test(declaration.type))
    .flatMap(({ name, declaration }) => {
      const parameters = declaration.typeParams?.parameters ?? [];
      const filled = parameters.length > 0 ? [`${name}<${parameters.map(() => 'never').join(', ')}>`] : [];
      return parameters.every((each) => each.default) ? [name, ...filled] : filled;
    });
  const parts = [[...imports].join('\n'), ...kept.map(({ text }) => text), `export { ${[...list].join(', ')} };`];
  return { text: `${parts.join('\n\n').replace(/\{ (\w+) as \1 \}/g, '{ $1 }')}\n`, types };
}
