import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formOf } from '../../../local/demo/browser.ts';
import { authorizationReply } from '../../../shared/pages/authorization-reply.ts';
import { html } from '../../../shared/pages/html.ts';
import { placeholdersIn } from '../../../shared/pages/messages.ts';
import { describeDetail, pathsIn } from '../../../shared/protocol/details/wording.ts';
import { bearer, refuseToken } from '../../../shared/protocol/input/bearer.ts';
import { OAuthError } from '../../../shared/protocol/input/errors.ts';
import { bank } from '../../support/bank.ts';
import { readJson } from '../../support/files.ts';
import { anyText, brokenText, forAll, textFrom } from '../../support/properties.ts';

const tenant = readJson(bank.directory, 'settings.json');

describe('HTML', () => {
  const unescaped = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const texts = fc.oneof(brokenText, textFrom(...'<>&"\';#', '&#60;', '&amp;', '</p>'));

  test('has no markup from a value, and a reader gets the value back', () =>
    forAll(texts, (text) => {
      const markup = String(html`${text}`);
      expect(markup).not.toMatch(/[<>"']|&(?!#\d+;)/);
      expect(unescaped(markup)).toBe(text);
    }));

  test('escapes a value once, in however many lists and templates it lies', () =>
    forAll(fc.array(texts), (list) => {
      expect(String(html`<p>${[list.map((text) => html`${[text, false, undefined]}`)]}</p>`)).toBe(
        `<p>${html`${list.join('')}`}</p>`,
      );
    }));
});

describe("an error's description", () => {
  const descriptions = fc.tuple(brokenText, fc.nat(60)).map(([text, times]) => text.repeat(times));
  const describedAs = (text) => new OAuthError('invalid_request', text).parameters.error_description;

  test('has at most 400 of the characters of RFC 6749 5.2, and loses no other', () =>
    forAll(descriptions, (text) => {
      const isAllowed = (each) => each >= ' ' && each <= '~' && each !== '"' && each !== '\\';
      const encoded = (each) => encodeURIComponent(Buffer.from(each).toString());
      const written = (each) => (isAllowed(each) ? each : ({ '"': "'", '\n': '; ' }[each] ?? encoded(each)));
      expect(describedAs(text)).toBe([...text.slice(0, 400)].map(written).join('').slice(0, 400));
    }));

  test('stays inside its quotes in a challenge', () =>
    forAll(descriptions, (text) => {
      const challenge = refuseToken(bearer, 'invalid_token', text).headers['www-authenticate'];
      expect(challenge.split('"')).toEqual([
        'Bearer error=',
        'invalid_token',
        ', error_description=',
        describedAs(text),
        '',
      ]);
    }));
});

describe('an authorization response', () => {
  const uris = fc
    .constantFrom('', '?', '?a=1', '?a=b+c&d=%2f&e', '/%7e?a=?')
    .map((end) => `https://client.example/back${end}`);
  const answers = fc.record({ code: anyText, state: anyText, iss: anyText });
  const replyWith = (redirect_uri, transport, answer) =>
    authorizationReply(
      tenant,
      { locales: [], event: { rawQueryString: '', headers: {} } },
      { redirect_uri, transport, parameters: new URLSearchParams(answer) },
    );

  test('in a URL keeps the redirect URI as it is, and needs only percent-decoding', () =>
    forAll(uris, fc.constantFrom('query', 'fragment'), answers, (uri, transport, answer) => {
      const { location } = replyWith(uri, transport, answer).headers;
      expect(location.slice(0, uri.length)).toBe(uri);
      expect(location).toMatch(/^[!-~]+$/);
      const pairs = location.slice(uri.length + 1).split('&');
      expect(Object.fromEntries(pairs.map((pair) => pair.split('=').map(decodeURIComponent)))).toEqual(answer);
      const { hash, searchParams } = new URL(location);
      expect(
        Object.fromEntries(transport === 'query' ? searchParams : new URLSearchParams(hash.slice(1))),
      ).toMatchObject(answer);
    }));

  test('in a form posts its parameters to the redirect URI', () =>
    forAll(uris, answers, (uri, answer) => {
      expect(formOf({ html: replyWith(uri, 'form_post', answer).body }, 'continue')).toEqual({
        action: uri,
        fields: answer,
      });
    }));
});

describe('the wording of a detail', () => {
  const names = fc.constantFrom('a', 'b', 'a.b', '0', '"a"', '{a}', '', 'toString');
  const paths = fc.array(fc.constantFrom('a', 'b', '0'), { minLength: 1, maxLength: 2 }).map((list) => list.join('.'));
  const templates = fc.array(fc.tuple(textFrom(...' -€}$&'), paths), { minLength: 1, maxLength: 3 });
  const textOf = (template) => template.map(([text, path]) => `${text}{${path}}`).join('');
  const describedWith = (fields, members) =>
    describeDetail({ authorizationDetails: { kind: { fields } } }, { ...members, type: 'kind' });

  const { members } = fc.letrec((tie) => ({
    members: fc.dictionary(names, tie('value'), { maxKeys: 3 }),
    value: fc.oneof({ maxDepth: 3 }, fc.constant('leaf'), tie('members'), fc.array(tie('value'), { maxLength: 3 })),
  }));

  test('finds the paths that its template was made of', () =>
    forAll(templates, (template) => {
      expect(pathsIn(textOf(template))).toEqual(template.map(([, path]) => path));
    }));

  test('shows every value that the client sent, in a field or among the others', () =>
    forAll(templates, members, (template, shape) => {
      const leaves = [];
      const detail = JSON.parse(JSON.stringify(shape), (_, value) =>
        value === 'leaf' ? `<${leaves.push(value)}>` : value,
      );
      const { fields, others } = describedWith({ Label: textOf(template) }, detail);
      const shown = [...fields, ...others].flatMap(({ value }) => value.match(/<\d+>/g) ?? []);
      expect(new Set(shown)).toEqual(new Set(leaves.map((_, index) => `<${index + 1}>`)));
    }));

  test("never takes the client's text for a template", () =>
    forAll(fc.oneof(anyText, textFrom('{a}', '{b}', '$&', '$1')), anyText, (a, b) => {
      expect(describedWith({ Label: '[{a}|{b}]' }, { a, b }).fields).toEqual([
        { label: 'Label', value: `[${a}|${b}]` },
      ]);
    }));
});

test("a message's placeholders are the same in any order, and differ once one is gone", () =>
  forAll(
    fc.uniqueArray(fc.constantFrom('{client}', '{host}', '{bank}'), { minLength: 1 }),
    textFrom(...'a {}é'),
    (list, text) => {
      const found = (placeholders) => placeholdersIn(placeholders.join(text.replaceAll('{', '{ ')));
      expect(found(list.toReversed())).toEqual(found(list));
      expect(found(list.slice(1))).toHaveLength(list.length - 1);
    },
  ));
