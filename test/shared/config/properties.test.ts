import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readCatalogue } from '../../../shared/config/catalogue-file.ts';
import { readConfig } from '../../../shared/config/config-file.ts';
import { InputError } from '../../../shared/config/input-error.ts';
import { readJsonFile } from '../../../shared/config/json-file.ts';
import { readLogo } from '../../../shared/config/logo-file.ts';
import { readSecretFile, readText } from '../../../shared/config/text-file.ts';
import { readCertificates, readTruststore } from '../../../shared/config/truststore-file.ts';
import { english } from '../../../shared/pages/messages.ts';
import { bank } from '../../support/bank.ts';
import { cloudFrontTenant, exampleTenant, savedForms, scratchPath } from '../../support/files.ts';
import { root } from '../../support/processes.ts';
import { anyJson, anyText, edits, forAll, forSome, outcomeOf, textFrom } from '../../support/properties.ts';

function read(reader, contents) {
  const file = scratchPath();
  writeFileSync(file, contents);
  const outcome = outcomeOf(InputError, () => reader(file));
  if (outcome.refusal) expect(outcome.refusal.message).toContain(file);
  return outcome;
}

const savers = new Map([['UTF-8', (text) => Buffer.from(text)], ...savedForms]);
const forms = fc.constantFrom(...savers.keys());
const saved = (form, text) => savers.get(form)(text);

describe('a text file', () => {
  // Each of our files starts with ASCII, which is how an encoding without a mark is told.
  const texts = anyText.map((text) => `{ ${text.replaceAll('\r', '')}`);

  test('gives back its text, however it was saved', () =>
    forAll(texts, forms, (text, form) => {
      expect(read(readText, saved(form, text)).value.replaceAll('\r\n', '\n')).toBe(text);
    }));

  test('with a byte that is not UTF-8 is refused by its line', () =>
    forAll(fc.array(fc.constantFrom('a\n', 'é\r\n', '\r ')), fc.integer({ min: 0x80, max: 0xff }), (lines, byte) => {
      const bytes = Buffer.concat([Buffer.from(`{ ${lines.join('')}`), Buffer.of(byte, 0x20)]);
      expect(read(readText, bytes).refusal.message).toContain(`line ${lines.length + 1} is not valid UTF-8`);
    }));

  test('gives back a secret without the space around it', () =>
    forAll(textFrom(...'a é"😀'), textFrom(...' \t\n'), forms, (middle, space, form) => {
      expect(read(readSecretFile, saved(form, `${space}<${middle}>${space}`)).value).toBe(`<${middle}>`);
    }));
});

describe('a JSON file', () => {
  const keys = fc.oneof(anyText, textFrom(...'{}":\\'));
  const objects = fc.dictionary(keys, fc.oneof(anyJson, keys, fc.dictionary(keys, keys, { maxKeys: 2 })), {
    minKeys: 1,
    maxKeys: 4,
  });

  test('gives back its value, however it was saved', () =>
    forAll(objects, forms, fc.nat(2), (value, form, indent) => {
      expect(JSON.stringify(read(readJsonFile, saved(form, JSON.stringify(value, null, indent))).value)).toBe(
        JSON.stringify(value),
      );
    }));

  test('with a key twice is refused, in whichever spelling', () =>
    forAll(objects, fc.nat(), (value, index) => {
      const names = Object.keys(value);
      const escaped = names[index % names.length].replace(
        /./gs,
        (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
      const text = `[${JSON.stringify(value).slice(0, -1)},\n"${escaped}" : 0}]`;
      expect(read(readJsonFile, text).refusal.message).toContain('line 2 repeats the key');
    }));

  test('once damaged, is refused or is what JSON.parse makes of it', () =>
    forAll(objects, edits, (value, edit) => {
      const text = `  ${edit(JSON.stringify(value)).toWellFormed()}`;
      const outcome = read(readJsonFile, text);
      if (outcome.refusal) expect(outcome.refusal.message).toMatch(/is not valid JSON|repeats the key/);
      else expect(JSON.stringify(outcome.value)).toBe(JSON.stringify(JSON.parse(text)));
    }));
});

describe('a file of certificates', () => {
  const authorities = [bank.ca.cert, readFileSync(join(root, 'truststores/example-ca.pem'), 'utf8')].map((pem) =>
    new X509Certificate(pem).toString(),
  );

  test('gives back each CA once, whatever stands between them and however it was saved', () =>
    forSome(
      0.3,
      fc.array(fc.tuple(anyText, fc.constantFrom(...authorities)), { minLength: 1, maxLength: 3 }),
      forms,
      (entries, form) => {
        const text = entries.map(([comment, pem]) => `# ${comment}\n${pem}`).join('');
        expect(read(readTruststore, saved(form, text)).value).toEqual([...new Set(entries.map(([, pem]) => pem))]);
      },
    ));

  test('once damaged, is refused or has lost no certificate', () =>
    forSome(0.3, edits, fc.constantFrom(readCertificates, readTruststore), (edit, reader) => {
      const { value, refusal } = read(reader, edit(authorities.join('')));
      if (refusal) expect(refusal.message).toMatch(/damaged|is missing|not a CA|weak|cannot be read/);
      else expect(value).toHaveLength(2);
    }));
});

test('a configuration with any one value changed is read, or refused with the path of each problem', () => {
  const optional = {
    timeZone: 'Europe/Berlin',
    defaultLocale: 'en',
    claims: { name: 'See your name' },
    lifetimes: { accessToken: 300 },
    branding: { color: '#0b4f6c' },
    outbound: { privateHosts: ['keys.example'] },
    authorizationDetails: {
      statement: {
        description: 'See this statement',
        loa: 2,
        schema: {
          type: 'object',
          properties: { month: { type: 'string', pattern: '^2' } },
          required: ['month'],
          additionalProperties: false,
        },
        fields: { Month: '{month}' },
      },
    },
  };
  const config = { tenants: { north: exampleTenant(optional), south: cloudFrontTenant() } };
  expect(read(readConfig, JSON.stringify(config)).value).toHaveLength(2);
  const pathsIn = (value) =>
    Object.entries(value).flatMap(([name, each]) => [
      [name],
      ...(typeof each === 'object' ? pathsIn(each).map((path) => [name, ...path]) : []),
    ]);
  // No generated text may stand where a file is named, since it could name one on this machine.
  const paths = pathsIn(config).filter((path) => !/truststore/i.test(path.at(-1)));
  return forSome(0.3, fc.noBias(fc.constantFrom(...paths)), fc.option(anyJson, { nil: undefined }), (path, value) => {
    fc.pre(path.at(-1) !== 'schema' || typeof value !== 'string');
    const changed = structuredClone(config);
    path.slice(0, -1).reduce((parent, name) => parent[name], changed)[path.at(-1)] = value;
    const outcome = read(readConfig, JSON.stringify(changed));
    if (outcome.refusal) expect(outcome.refusal.message).toMatch(/^\S+: tenants/);
    else expect(outcome.value.map(({ id }) => id)).toEqual(Object.keys(JSON.parse(JSON.stringify(changed.tenants))));
  });
});

test('a catalogue takes a message only with the placeholders of the English one', () => {
  const policy = { scopes: {}, claims: {}, authorizationDetails: {} };
  const placeholders = (text) => new Set(text.match(/\{\w+\}/g));
  const keys = Object.keys(english).filter((key) => placeholders(english[key]).size > 0);
  return forSome(0.3, fc.constantFrom(...keys), fc.constantFrom('same', 'fewer', 'more'), (key, kind) => {
    const own = [...placeholders(english[key])];
    const message = [
      'Übersetzt',
      ...{ same: own.toReversed(), fewer: own.slice(1), more: [...own, '{other}'] }[kind],
    ].join(' ');
    const { value } = read((name) => readCatalogue(name, policy), JSON.stringify({ [key]: message }));
    expect(value).toEqual(kind === 'same' ? { [key]: message } : undefined);
  });
});

test('a logo becomes a data URL of its own type and bytes, and an SVG the same one however it was saved', () =>
  forSome(0.3, fc.uint8Array(), textFrom(...'a é\n'), forms, (rest, text, form) => {
    const png = Buffer.concat([Buffer.from('\x89PNG', 'latin1'), rest]);
    const svg = `<svg xmlns="http://www.w3.org/2000/svg"><title>${text}</title></svg>`;
    expect(read(readLogo, png).value).toBe(`data:image/png;base64,${png.toString('base64')}`);
    expect(read(readLogo, saved(form, `<?xml version="1.0"?>\n${svg}\n`)).value).toBe(
      `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`,
    );
  }));
