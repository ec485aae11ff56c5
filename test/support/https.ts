import tls, { createSecureContext } from 'node:tls';
import { Agent, request } from 'undici';

const formType = 'application/x-www-form-urlencoded;charset=UTF-8';

/** Node 24 would not present a weak key, and it is the server that must refuse one. */
const ciphers = `${tls.DEFAULT_CIPHERS}:@SECLEVEL=1`;

/**
 * Like `tlsFetch`, for a caller that needs only the status, the headers and the text of an answer. The web streams of
 * `fetch` would cost more than the request itself.
 */
export function textFetch(ca, identity) {
  // Or each new connection would read the keys again.
  const secureContext = createSecureContext({
    minVersion: 'TLSv1.2',
    ciphers,
    ca,
    cert: identity?.cert,
    key: identity?.key,
  });
  const dispatcher = new Agent({ connect: { secureContext } });
  return async (url, { body, ...init } = {}) => {
    const isForm = body instanceof URLSearchParams;
    const headers = { ...(isForm && { 'content-type': formType }), ...Object.fromEntries(new Headers(init.headers)) };
    const answer = await request(url, { ...init, dispatcher, headers, body: isForm ? String(body) : body }).catch(
      (cause) => Promise.reject(new Error(`No answer from ${url}`, { cause })),
    );
    const lines = Object.entries(answer.headers).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
    const text = await answer.body.text();
    return { status: answer.statusCode, headers: new Headers(lines), text: async () => text };
  };
}
