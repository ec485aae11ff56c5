// RFC 8707 lets resource be repeated, and RFC 6749 nothing else.

import { expect, test } from 'vitest';
import { bank } from '../../../support/bank.ts';
import { baseline, newClient } from '../../../support/client.ts';
import { expectError, expectErrorPage } from '../../../support/expectations.ts';

const client = await newClient({ ...baseline, token_endpoint_auth_method: 'tls_client_auth' });
const twice = (name) => `${name}=https://a.example&${name}=https://b.example`;
const request = new URLSearchParams(client.parameters());
const token = `grant_type=client_credentials&client_id=${client.id}`;
const post = (path, form) => client.post(path, {}, { body: new URLSearchParams(form) });
const authorize = (more) => bank.newBrowser().open(`${bank.issuer}/authorize?${request}&${more}`);

test('resource may be sent twice', async () => {
  expect((await post('/par', `${request}&${twice('resource')}`)).status).toBe(201);
  expect((await authorize(twice('resource'))).html).toContain('id="password"');
  expect((await post('/token', `${token}&${twice('resource')}`)).body.scope).toBe('accounts');
});

test.each(['scope', 'redirect_uri', 'client_id', 'audience', 'Resource'])('%s may not', async (name) => {
  const [more, description] = [`${twice('resource')}&${twice(name)}`, `The ${name} parameter is repeated`];
  expectError(await post('/par', `${request}&${more}`), 400, 'invalid_request', description);
  expectErrorPage(await authorize(more), 'invalid_request', description);
  expectError(await post('/token', `${token}&${more}`), 400, 'invalid_request', description);
});
