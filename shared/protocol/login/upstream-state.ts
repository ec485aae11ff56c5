// What ties one visit to the upstream provider to its errand.

import { hash } from '../secrets.ts';
import type { Errand } from './errand.ts';

/** Its seal needs no cookie, so that a callback in another browser can be told from one that was made up. */
export function stateFor({ id, salt }: Errand, attempt: string): string {
  return [attempt, hash(JSON.stringify(['state', salt, attempt])), id].join('.');
}

export function parseState(state: string): { attempt: string; id: string } {
  const [attempt = '', _seal, ...id] = state.split('.');
  return { attempt, id: id.join('.') };
}

/** Neither the table alone nor the browser alone leads to them. */
export function secretsFor({ salt }: Errand, cookie: string, attempt: string): { nonce: string; verifier: string } {
  const derive = (name: string): string => hash(JSON.stringify([name, salt, cookie, attempt]));
  return { nonce: derive('nonce'), verifier: derive('verifier') };
}
