// Plays the conformance suite, with nothing but the configuration that the command printed.

import { expect } from 'vitest';
import { Client } from './client.ts';
import { newDpopKey } from './dpop.ts';

const matches = (pattern, url) => url.startsWith(pattern.replace(/\*$/, ''));

/** Follows one entry of `browser` from a URL. Returns the page that it ends on, and the tasks that it did. */
export async function followSteps(bank, { match, tasks }, url) {
  expect(matches(match, url)).toBe(true);
  const browser = bank.newBrowser();
  let page = await browser.open(url);
  const done = [];
  for (const { task, match, optional, commands = [] } of tasks) {
    const isHere = matches(match, page.location ?? page.url);
    if (!isHere && optional) continue;
    expect(isHere, task).toBe(true);
    const typed = {};
    for (const [command, , id, value, pattern] of commands) {
      // The suite's own page is not ours to look at.
      if (page.location) continue;
      expect(page.html, task).toContain(`id="${id}"`);
      if (command === 'text') typed[id] = value;
      if (command === 'click') page = await browser.press(page, id, typed);
      if (command === 'wait') expect(new RegExp(`id="${id}">([^<]*)`).exec(page.html)[1]).toMatch(new RegExp(pattern));
    }
    done.push(task);
  }
  return { page, done };
}

/** `suffix` is '' or '2'. It signs and presents only what the configuration holds. */
export async function suiteClient(bank, configuration, suffix = '') {
  const { client_id, jwks, dpop_signing_alg } = configuration[`client${suffix}`];
  const { body: metadata } = await bank.admin('GET', `/clients?client_id=${client_id}`);
  const { cert, key } = configuration[`mtls${suffix}`] ?? {};
  const client = new Client(bank, metadata, { privateJwks: jwks, cert, key });
  const sign = client.sign.bind(client);
  client.sign = (claims, header) => sign(claims, { alg: jwks.keys[0].alg, ...header });
  const post = client.post.bind(client);
  client.post = (path, parameters, init) => post(path, parameters, { origin: cert ? undefined : bank.issuer, ...init });
  if (dpop_signing_alg) client.dpopKey = await newDpopKey();
  return client;
}
