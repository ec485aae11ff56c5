// What ties one visit to the upstream provider to its flow.

import type { BrowserFlow } from '../interaction/browser-flow.ts';
import { hash } from '../keys/secrets.ts';

/** Its seal needs no cookie, so that a callback in another browser can be told from one that was made up. */
export function stateFor({ id, salt }: BrowserFlow, attempt: string): string {
  return [attempt, hash(JSON.stringify(['state', salt, attempt])), id].join('.');
}

export function parseState(state: string): { attempt: string; id: string } {
  const [attempt = '', _seal, ...id] = state.split('.');
  return { attempt, id: id.join('.') };
}

/** Neither the table alone nor the browser alone leads to them. */
export function secretsFor(
  { salt }: BrowserFlow,
  cookie: string,
  attempt: string,
): { nonce: string; verifier: string } {
  const derive = (name: string): string => hash(JSON.stringify([name, salt, cookie, attempt]));
  return { nonce: derive('nonce'), verifier: derive('verifier') };
}
