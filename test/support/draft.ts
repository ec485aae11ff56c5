// A request as data that can still be changed. It is encoded and signed only as it is sent, however wrong it is by then.

import { createHmac, createPrivateKey, sign } from 'node:crypto';
import aws4 from 'aws4';
import { Agent } from 'undici';
import { keepSecrets } from './secrets.ts';

/** Goes into JSON, a form or a query without being escaped. */
export class Verbatim {
  constructor(text) {
    this.text = text;
  }
}

/** A member, parameter or header that is sent twice. */
export class Repeated {
  constructor(value) {
    this.value = value;
  }
}

const base64url = (text) => Buffer.from(text).toString('base64url');

export class Jwt {
  #sign;
  #finish = (text) => text;

  /** `key` is a private JWK on P-256, or a client's secret. */
  constructor(key, header, claims) {
    const isSecret = typeof key === 'string';
    this.header = structuredClone({ alg: isSecret ? 'HS256' : 'ES256', kid: key.kid, ...header });
    this.claims = structuredClone(claims);
    this.#sign = (input) =>
      isSecret
        ? createHmac('sha256', key).update(input).digest()
        : sign('sha256', Buffer.from(input), {
            key: createPrivateKey({ key, format: 'jwk' }),
            dsaEncoding: 'ieee-p1363',
          });
  }

  /** Changes its compact form, once that is signed. */
  thenEdited(edit) {
    const earlier = this.#finish;
    this.#finish = (text) => edit(earlier(text));
    return this;
  }

  toString() {
    const input = [this.header, this.claims].map((part) => base64url(jsonOf(part))).join('.');
    return this.#finish(`${input}.${base64url(this.#sign(input))}`);
  }
}

const copiesOf = (value) => (value instanceof Repeated ? [value.value, value.value].flatMap(copiesOf) : [value]);
const present = (value) => copiesOf(value).filter((each) => each !== undefined);
const membersOf = (object) =>
  Object.entries(object).flatMap(([name, value]) => present(value).map((each) => [name, each]));

function jsonOf(value) {
  if (value instanceof Verbatim) return value.text;
  if (value instanceof Jwt) return JSON.stringify(String(value));
  if (value instanceof Repeated) return jsonOf(value.value).repeat(2);
  if (Array.isArray(value)) return `[${value.flatMap(present).map(jsonOf)}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? '';
  return `{${membersOf(value).map(([name, each]) => `${JSON.stringify(name)}:${jsonOf(each)}`)}}`;
}

const textOf = (value) => (typeof value === 'string' || value instanceof Jwt ? String(value) : jsonOf(value));

function formOf(parameters) {
  const encoded = ([name, value]) =>
    value instanceof Verbatim ? `${name}=${value.text}` : new URLSearchParams([[name, textOf(value)]]);
  return membersOf(parameters).map(encoded).join('&');
}

/** UTF-8, and without the control characters, which no HTTP parser lets through. */
const headerText = (value) =>
  Buffer.from(textOf(value))
    .toString('latin1')
    .replace(/[^\t -~\x80-\xff]/g, encodeURIComponent);

/** `structuredClone` would turn a JWT into a plain object. */
function copyOf(value) {
  if (Array.isArray(value)) return value.map(copyOf);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, copyOf(each)]));
}

/** A copy that is safe to change, with what every request has, so that that can be changed too. */
export function completed(original) {
  const { url, query, headers, cookies, ...draft } = copyOf(original);
  const { origin, pathname, searchParams } = new URL(url);
  const type = draft.form ? 'application/x-www-form-urlencoded' : draft.json && 'application/json';
  return {
    method: type || draft.body ? 'POST' : 'GET',
    ...draft,
    url: origin + pathname,
    query: { ...Object.fromEntries(searchParams), ...query },
    headers: { ...(type && { 'content-type': type }), ...headers },
    cookies: { ...cookies },
  };
}

function signedForAdmin({ region, credentials, url }, { method, path, body }) {
  // aws4 throws on a bad escape beside a character that lacks one.
  const signable = path.replace(/[^\w%&=?/+.*-]/g, encodeURIComponent);
  const request = { service: 'execute-api', region, host: new URL(url).host, method, path: signable, body };
  const signer = new aws4.RequestSigner({ ...request, doNotModifyHeaders: true }, credentials);
  return { authorization: signer.authHeader(), 'x-amz-date': signer.getDateTime() };
}

/** What goes over the wire. */
export function encoded(bank, { url, method, identity, query, headers, cookies, form, json, body }) {
  const { origin, pathname } = new URL(url);
  const path = [pathname, formOf(query)].filter(Boolean).join('?');
  const text = form ? formOf(form) : textOf(json === undefined ? body : json);
  const cookie = membersOf(cookies).map(([name, value]) => `${name}=${headerText(value)}`);
  const lines = [
    ...membersOf(headers).map(([name, value]) => [name, headerText(value)]),
    ...(cookie.length > 0 ? [['cookie', cookie.join('; ')]] : []),
    ...(origin === bank.access.url ? Object.entries(signedForAdmin(bank.access, { method, path, body: text })) : []),
  ];
  return { origin, path, method, headers: lines, body: text, identity };
}

/** Only for a request that is still valid: what a mutation writes is no secret, and may rightly be logged. */
export function keepSecretsOf(bank, draft) {
  const { origin, path, headers, body } = encoded(bank, draft);
  keepSecrets(origin + path, {
    headers,
    body: draft.form ? new URLSearchParams(body) : draft.json && JSON.parse(body),
  });
}

const agents = new Map();

/** Not by `fetch`, which refuses much of what a caller could send. */
export async function transmit(bank, { identity, headers, ...request }) {
  const name = bank.ca.cert + identity?.cert;
  const connect = { ca: bank.ca.cert, cert: identity?.cert, key: identity?.key };
  if (!agents.has(name)) agents.set(name, new Agent({ connect }));
  const response = await agents.get(name).request({ ...request, headers: headers.flat() });
  return { status: response.statusCode, headers: response.headers, text: await response.body.text() };
}
