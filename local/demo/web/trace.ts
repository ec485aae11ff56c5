// The protocol messages that the demo client shows, with every JWT in them decoded.

import { compactDecrypt, decodeJwt, decodeProtectedHeader, importJWK, type JSONWebKeySet } from 'jose';
import { isJsonObject } from '../../../shared/protocol/input/json.ts';
import type { ClientSettings } from '../client/connection.ts';

export interface Message {
  readonly title: string;
  readonly parts: Readonly<Record<string, unknown>>;
}

const mostMessages = 60;
const compactJose = /^eyJ[\w-]+(\.[\w-]*){2}((\.[\w-]*){2})?$/;

/** For show only: nothing here checks a signature. */
async function decodedJose(token: string, keys: JSONWebKeySet): Promise<unknown> {
  const header = decodeProtectedHeader(token);
  if (!header.enc) return { 'JWT header': header, 'JWT claims': decodeJwt(token) };
  const { plaintext } = await compactDecrypt(
    token,
    await importJWK(keys.keys.find(({ kid }) => kid === header.kid) ?? {}),
  );
  return { 'JWE header': header, decrypted: await decodedJose(Buffer.from(plaintext).toString(), keys) };
}

async function decoded(value: unknown, keys: JSONWebKeySet): Promise<unknown> {
  if (typeof value === 'string' && compactJose.test(value)) return decodedJose(value, keys).catch(() => value);
  if (value instanceof URLSearchParams) return decoded(Object.fromEntries(value), keys);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(
    await Promise.all(Object.entries(value).map(async ([name, each]) => [name, await decoded(each, keys)])),
  );
}

function parsed(body: unknown): unknown {
  try {
    return typeof body === 'string' ? JSON.parse(body) : body;
  } catch {
    return body || undefined;
  }
}

export class Trace {
  readonly messages: Message[] = [];
  readonly #keys: JSONWebKeySet;

  /** The client's private keys open what is encrypted to it. */
  constructor(keys: JSONWebKeySet) {
    this.#keys = keys;
  }

  async add(title: string, parts: Message['parts']): Promise<void> {
    this.messages.push({ title, parts: (await decoded(parts, this.#keys)) as Message['parts'] });
    this.messages.splice(0, this.messages.length - mostMessages);
  }

  /** A `fetch` that notes each call and its answer. */
  around(fetch: ClientSettings['fetch']): ClientSettings['fetch'] {
    return async (url, init) => {
      const { method = 'GET', headers, body } = init as RequestInit;
      const response = await fetch(url, init);
      const sent = [...new Headers(headers)].filter(([name]) => /^(authorization|dpop|x-fapi-)/.test(name));
      await this.add(`${method} ${new URL(url).pathname} → ${response.status}`, {
        URL: url,
        Headers: sent.length > 0 ? Object.fromEntries(sent) : undefined,
        Request: parsed(body ?? undefined),
        Response: parsed(await response.clone().text()),
      });
      return response;
    };
  }
}
