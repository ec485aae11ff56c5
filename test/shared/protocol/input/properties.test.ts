import { createHash } from 'node:crypto';
import { parse as parseQuery } from 'node:querystring';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { queryWith } from '../../../../shared/http/admin-endpoint.ts';
import { flowCookie, startingCookies } from '../../../../shared/http/browser.ts';
import { preferencesIn } from '../../../../shared/http/preferences.ts';
import { bodyText, cookie, jsonBody } from '../../../../shared/http/request.ts';
import { localeFor } from '../../../../shared/pages/locale.ts';
import { namesTarget } from '../../../../shared/protocol/dpop/target.ts';
import { bearer, tokenIn } from '../../../../shared/protocol/input/bearer.ts';
import { OAuthError } from '../../../../shared/protocol/input/errors.ts';
import {
  canonicalResponseType,
  languageTags,
  parseParameters,
  spaceSeparated,
} from '../../../../shared/protocol/input/parameters.ts';
import {
  jsonParameter,
  plainParameters,
  signedParameters,
  textParameter,
} from '../../../../shared/protocol/input/request-parameters.ts';
import { parseState, stateFor } from '../../../../shared/protocol/login/upstream-state.ts';
import { newCredential, parseCredential } from '../../../../shared/protocol/tokens/credential.ts';
import { checkCodeVerifier, parseCodeChallenge } from '../../../../shared/protocol/tokens/pkce.ts';
import { anyJson, anyText, brokenText, edits, forAll, outcomeOf, textFrom } from '../../../support/properties.ts';

const base64url = (length) =>
  fc.uint8Array({ minLength: length, maxLength: length }).map((bytes) => Buffer.from(bytes).toString('base64url'));
const sha256 = (text) => createHash('sha256').update(text).digest('base64url');
const filled = anyText.filter(Boolean);
const refusalOf = (call) => outcomeOf(OAuthError, call).refusal;

describe('a form or a query', () => {
  const pairs = fc.uniqueArray(
    fc.tuple(
      filled.filter((name) => name !== 'resource'),
      anyText,
    ),
    { selector: ([name]) => name, minLength: 1 },
  );
  const encode = (list) => list.map((pair) => pair.map(encodeURIComponent).join('=')).join('&');

  test('gives back what was encoded, without the empty values', () =>
    forAll(pairs, (list) => {
      expect([...parseParameters(encode(list))]).toEqual(list.filter(([, value]) => value));
    }));

  test('is refused when any name but resource comes twice, even with an empty value', () =>
    forAll(pairs, fc.nat(), anyText, (list, index, value) => {
      const repeated = [...list, [list[index % list.length][0], value]];
      expect(refusalOf(() => parseParameters(encode(repeated))).message).toMatch(/^(The \w+|A) parameter is repeated/);
    }));

  test("is read as Node's querystring reads it, however badly it is escaped", () =>
    forAll(textFrom(...'ab=&&+%;', '%41', '%2', '%26', '%3d', '%c3%a9', '%ff'), (text) => {
      const expected = Object.entries(parseQuery(text));
      const { value } = outcomeOf(OAuthError, () => Object.fromEntries(parseParameters(text)));
      const isRepeated = expected.some(([, each]) => Array.isArray(each));
      expect(value).toEqual(isRepeated ? undefined : Object.fromEntries(expected.filter(([, each]) => each)));
    }));

  test('at the admin API passes only with known names and fitting values', () => {
    const names = fc.constantFrom('after', 'after', 'other', '__proto__', 'constructor');
    return forAll(names, fc.oneof(anyText, textFrom(...'012')), (name, value) => {
      const request = { event: { rawQueryString: encode([[name, value]]) } };
      const outcome = outcomeOf(OAuthError, () => queryWith(request, { after: /^\d+$/ }).get(name));
      expect(outcome.value).toBe(name === 'after' && /^\d+$/.test(value) ? value : undefined);
    });
  });
});

describe('a body', () => {
  const request = (bytes) => ({
    event: {
      headers: { 'content-type': 'Application/JSON; charset=utf-8' },
      body: Buffer.from(bytes).toString('base64'),
      isBase64Encoded: true,
    },
  });

  test('is text exactly when its bytes survive a trip through UTF-8', () =>
    forAll(fc.oneof(fc.uint8Array({ maxLength: 4 }), anyText), (sent) => {
      const bytes = Buffer.from(sent);
      const text = bytes.toString();
      const { value } = outcomeOf(OAuthError, () => bodyText(request(bytes), 'application/json'));
      expect(value).toBe(Buffer.from(text).equals(bytes) ? text.replace(/^\ufeff/, '') : undefined);
    }));

  test('gives back its JSON', () =>
    forAll(anyJson, (value) => {
      expect(JSON.stringify(jsonBody(request(JSON.stringify(value))))).toBe(JSON.stringify(value));
    }));
});

describe('an authorization parameter', () => {
  test('is text only if it is a well-formed string, and then it is unchanged', () =>
    forAll(fc.oneof(anyJson, brokenText), (state) => {
      const { value, refusal } = outcomeOf(OAuthError, () => textParameter(signedParameters({ state }), 'state'));
      const isText = typeof state === 'string' && state.isWellFormed();
      expect([value, !refusal]).toEqual([(isText && state) || undefined, isText || state === null]);
    }));

  test('holds the same JSON, signed or plain', () =>
    forAll(anyJson.filter(Boolean), (claims) => {
      const plain = jsonParameter(plainParameters(new Map([['claims', JSON.stringify(claims)]])), 'claims');
      // A string is always read as the text of JSON.
      for (const sent of [JSON.stringify(claims), ...(typeof claims === 'string' ? [] : [claims])]) {
        expect(JSON.stringify(jsonParameter(signedParameters({ claims: sent }), 'claims'))).toBe(JSON.stringify(plain));
      }
    }));
});

describe('a space-separated list', () => {
  const members = fc.uniqueArray(filled.filter((text) => !text.includes(' ')));

  test('gives back its members once each and in order, whatever the spacing', () =>
    forAll(members, fc.integer({ min: 1, max: 3 }), (list, spaces) => {
      expect(spaceSeparated(` ${[...list, ...list].join(' '.repeat(spaces))} `)).toEqual(list);
    }));

  test('names one response type in any order, and another with a member fewer', () =>
    forAll(
      members.filter((list) => list.length > 0),
      (list) => {
        const type = canonicalResponseType(list.join(' '));
        expect(canonicalResponseType(list.toReversed().join(' '))).toBe(type);
        expect(canonicalResponseType(list.slice(1).join(' '))).not.toBe(type);
      },
    ));
});

describe('languages', () => {
  const tags = fc.constantFrom('de', 'DE-ch', 'de-AT-1996', 'fr', 'fr-CA', 'en-GB', 'pt', 'pt-PT', 'zh-Hant-TW', 'nl');
  const tenant = { defaultLocale: 'nl', messages: { de: {}, 'de-CH': {}, 'pt-BR': {} } };
  const served = {
    de: 'de',
    'DE-ch': 'de-CH',
    'de-AT-1996': 'de',
    'en-GB': 'en',
    pt: 'pt-BR',
    'pt-PT': 'pt-BR',
    nl: 'nl',
  };
  const request = (locales, query, header) => ({
    locales,
    event: { rawQueryString: `ui_locales=${encodeURIComponent(query)}`, headers: { 'accept-language': header } },
  });

  test('the tags among other words are kept, in order', () =>
    forAll(fc.uniqueArray(tags), anyText, (list, text) => {
      const noise = `${text.replaceAll(' ', '')}_`;
      expect(languageTags([noise, ...list, noise].join(' '))).toEqual(list);
    }));

  test('the first wish that can be met wins: the request, then the query, then the browser', () => {
    const wishes = fc.array(tags, { maxLength: 2 });
    return forAll(wishes, wishes, wishes, (stored, query, header) => {
      const expected = served[[...stored, ...query, ...header].find((tag) => served[tag])] ?? 'nl';
      expect(localeFor(tenant, request(stored, query.join(' '), header.join(', ')))).toBe(expected);
    });
  });

  test('whatever is sent, the locale is one that the tenant has', () =>
    forAll(anyText, fc.oneof(anyText, textFrom('de', 'pt', '-', ',', ';q=', '0', '1', ' ', '*')), (query, header) => {
      expect(['nl', 'en', 'de', 'de-CH', 'pt-BR']).toContain(localeFor(tenant, request([], query, header)));
    }));
});

test('preferences come by weight and then by position, without those of weight zero', () => {
  const range = fc.record({ name: textFrom(...'aB/-*').filter(Boolean), tenths: fc.option(fc.nat(10)) });
  return forAll(fc.array(range), fc.constantFrom('', ' ', '\t'), (ranges, space) => {
    const header = ranges.map(
      ({ name, tenths }) => `${name}${tenths === null ? '' : `${space};v=1;${space}Q=${tenths / 10}`}`,
    );
    const expected = [10, 9, 8, 7, 6, 5, 4, 3, 2, 1].flatMap((weight) =>
      ranges.filter(({ tenths }) => (tenths ?? 10) === weight),
    );
    expect(preferencesIn(header.join(`,${space}`)).filter(Boolean)).toEqual(
      expected.map(({ name }) => name.toLowerCase()),
    );
  });
});

describe('cookies', () => {
  test('one is found by its whole name, with its whole value', () => {
    const names = textFrom(...'ab-').filter(Boolean);
    return forAll(fc.uniqueArray(fc.tuple(names, anyText), { selector: ([name]) => name }), names, (jar, name) => {
      expect(cookie({ event: { cookies: jar.map((pair) => pair.join('=')) } }, name)).toBe(new Map(jar).get(name));
    });
  });

  test("a flow's comes back to that flow alone, and only our own are ever dropped", () => {
    const held = fc.array(fc.tuple(fc.constantFrom('', '__Host-fapi-', '__Host-fapi-a'), anyText), {
      maxLength: 90,
      size: 'max',
    });
    return forAll(base64url(32), base64url(32), held, (id, secret, others) => {
      const cookies = others.map((parts) => parts.join(''));
      const [set, ...dropped] = startingCookies({ event: { cookies } }, { id, cookie: secret }, 60);
      const request = { event: { cookies: [...cookies, set.split(';')[0]] } };
      expect([flowCookie(request, id), flowCookie(request, `${id}x`)]).toEqual([secret, undefined]);
      expect(dropped.length).toBeLessThanOrEqual(20);
      expect(dropped.filter((each) => !/^__Host-fapi-[\w-]+=; Max-Age=0;/.test(each))).toEqual([]);
    });
  });
});

describe('the Authorization header', () => {
  const schemes = [bearer, { name: 'DPoP' }];
  const read = (header) => outcomeOf(OAuthError, () => tokenIn(header, schemes, 'realm', 'a token'));
  const token68 = fc.tuple(textFrom(...'aZ09-._~+/').filter(Boolean), textFrom('=')).map((parts) => parts.join(''));
  const spelling = fc.mixedCase(fc.constantFrom('bearer', 'dpop'));

  test('gives back its token, in any spelling of the scheme', () =>
    forAll(spelling, token68, (name, token) => {
      const { scheme, value } = read(`${name} ${token}`).value;
      expect([scheme.name.toLowerCase(), value]).toEqual([name.toLowerCase(), token]);
    }));

  test('once damaged, gives all that follows the scheme, or a challenge', () =>
    forAll(spelling, token68, edits, (name, token, edit) => {
      const header = edit(`${name} ${token}`);
      const { value, refusal } = read(header);
      if (refusal) expect(refusal.headers['www-authenticate']).toMatch(/^(Bearer|DPoP) \w+="[ -~]+"$/);
      else expect(header.split(/ +/).slice(1)).toEqual([value.value]);
    }));
});

describe('a code or token', () => {
  const parts = [fc.constantFrom('access', 'refresh', 'code'), fc.option(base64url(16), { nil: undefined })];

  test('gives back its kind and its grant, and the hash of all of it', () =>
    forAll(...parts, (kind, grantId) => {
      const value = newCredential(kind, grantId);
      expect(parseCredential(value)).toEqual({ kind, grantId, hash: sha256(value) });
    }));

  test('once changed, never leads to the same stored item', () =>
    forAll(...parts, base64url(32), edits, (kind, grantId, secret, edit) => {
      const value = [kind, grantId, secret].filter(Boolean).join('.');
      expect(parseCredential(edit(value))?.hash === sha256(value)).toBe(edit(value) === value);
    }));
});

describe("a DPoP proof's htu", () => {
  const origin = 'https://bank.example';
  const segments = fc.array(textFrom(...'abZ0-_~').filter(Boolean), { minLength: 1, maxLength: 3 });
  const paths = segments.map((list) => `/${list.join('/')}`);

  test('names its target in every equivalent spelling, with any query or fragment', () => {
    const ends = fc.constantFrom('', '?a=b', '#c', '?#');
    return forAll(
      paths,
      fc.mixedCase(fc.constant(origin)),
      fc.constantFrom('', ':443', '/x/..', '/.'),
      fc.nat(),
      ends,
      (path, host, detour, bits, end) => {
        const escaped = path.replace(/[^/]/g, (each, at) =>
          (bits >> at) & 1 ? `%${each.charCodeAt(0).toString(16)}` : each,
        );
        expect(namesTarget(host + detour + escaped + end, { origin, path })).toBe(true);
      },
    );
  });

  test('names no other path', () =>
    forAll(paths, paths, (path, other) => {
      expect(namesTarget(origin + other, { origin, path })).toBe(path === other);
    }));

  test('names no other origin, and nothing if it is no URL', () => {
    const near = [
      'http://bank.example',
      `${origin}:444`,
      `${origin}.evil.example`,
      `${origin}@evil.example`,
      'https://user@bank.example',
      'https:bank.example',
      'https:///bank.example',
      ` ${origin}`,
    ];
    return forAll(fc.constantFrom(...near), paths, anyJson, (other, path, value) => {
      expect([other + path, value, [origin + path]].filter((htu) => namesTarget(htu, { origin, path }))).toEqual([]);
    });
  });
});

describe('PKCE', () => {
  const verifiers = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom(...'aZ09-._~'), minLength, maxLength, size: 'max' });

  test('a verifier meets its own challenge if it has 43 to 128 characters', () =>
    forAll(fc.oneof(verifiers(41, 44), verifiers(43, 128), verifiers(127, 130)), (verifier) => {
      const challenge = parseCodeChallenge(sha256(verifier), 'S256', true);
      expect(!refusalOf(() => checkCodeVerifier(verifier, challenge))).toBe(
        verifier.length >= 43 && verifier.length <= 128,
      );
    }));

  test('a change to the verifier or to the challenge is refused, and never a fault', () =>
    forAll(verifiers(43, 128), edits, (verifier, edit) => {
      const challenge = sha256(verifier);
      const passes = (sent, stored) =>
        !refusalOf(() => checkCodeVerifier(sent, parseCodeChallenge(stored, 'S256', true)));
      expect(passes(edit(verifier), challenge)).toBe(edit(verifier) === verifier);
      expect(passes(verifier, edit(challenge))).toBe(edit(challenge) === challenge);
    }));
});

describe('the state sent upstream', () => {
  const flows = fc.record({
    id: fc.tuple(fc.constantFrom('', 'session.'), base64url(32)).map((parts) => parts.join('')),
    salt: base64url(32),
  });

  test('gives back its flow and attempt', () =>
    forAll(flows, base64url(16), (flow, attempt) => {
      expect(parseState(stateFor(flow, attempt))).toEqual({ id: flow.id, attempt });
    }));

  test('once changed, is not the state of the attempt that it names', () =>
    forAll(flows, base64url(16), edits, (flow, attempt, edit) => {
      const state = stateFor(flow, attempt);
      expect(stateFor(flow, parseState(edit(state)).attempt) === edit(state)).toBe(edit(state) === state);
    }));
});
