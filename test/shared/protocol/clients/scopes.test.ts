// Libraries send the scopes of OpenID Connect by habit. What means nothing here is left out, and no more.

import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { bank } from '../../../support/bank.ts';
import { baseline, fapi2, messageSigning, newClient, readWrite } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { accepted } from '../../../support/registrant.ts';

const customer = await bank.newCustomer();
const client = await newClient();
const reader = await newClient({ scope: 'openid accounts' });
const scope = 'openid profile accounts constructor "läuft"';

describe('a scope that the tenant does not know', () => {
  test.each([{ fapi_profile: 'fapi1-advanced' }, baseline, readWrite, fapi2, messageSigning])(
    'is left out of the grant and of a refresh in $fapi_profile',
    async (profile) => {
      const own = await newClient(profile);
      const tokens = await own.tokens(customer, { scope });
      const refreshed = await accepted(own.refresh(tokens.refresh_token, { scope }));
      const introspected = await own.introspect(refreshed.access_token);
      expect([tokens.scope, refreshed.scope, introspected.scope]).toEqual(Array(3).fill('openid accounts'));
    },
  );

  test("is left out of a token in the browser's response", async () => {
    const response_type = 'code id_token token';
    const keys = [...client.metadata.jwks.keys, certificateJwk(client.keys)];
    const own = await newClient({ ...readWrite, response_types: [response_type], jwks: { keys } });
    const { parameters } = await own.approveAt(await own.byValueUrl({ response_type, scope }), customer);
    expect(parameters.scope).toBe('openid accounts');
  });

  test('is refused without openid', async () => {
    const { refresh_token } = await client.tokens(customer);
    const asked = { scope: 'accounts profile' };
    const pushed = await client.push({ ...asked, response_type: 'code', response_mode: 'jwt' });
    expectError(pushed, 400, 'invalid_scope', /^'profile' is not a scope/);
    expectError(await client.clientCredentials(asked), 400, 'invalid_scope', /^'profile' is not a scope/);
    expectError(await client.refresh(refresh_token, asked), 400, 'invalid_scope', /'profile' is not part of/);
  });

  test('does not widen a refresh that names nothing else but openid', async () => {
    const { refresh_token } = await client.tokens(customer);
    expect((await accepted(client.refresh(refresh_token, { scope: 'openid profile' }))).scope).toBe('openid');
  });
});

test('a scope that the tenant knows and the client may not have is refused beside an unknown one', async () => {
  const asked = { scope: 'openid profile payments' };
  for (const response of [await reader.push(asked), await reader.clientCredentials(asked)]) {
    expectError(response, 400, 'invalid_scope', /not registered for the scope 'payments'/);
  }
  const { refresh_token } = await client.tokens(customer);
  expectError(await client.refresh(refresh_token, asked), 400, 'invalid_scope', /'payments' is not part of/);
});

describe('client_credentials', () => {
  test.each(['openid accounts', 'accounts offline_access', 'openid profile email accounts'])(
    'with the scope %s gives a token for accounts alone',
    async (asked) => {
      const body = await accepted(client.clientCredentials({ scope: asked }));
      expect(body).toEqual({
        access_token: body.access_token,
        token_type: 'Bearer',
        expires_in: 300,
        scope: 'accounts',
      });
      expect((await client.introspect(body.access_token)).scope).toBe('accounts');
    },
  );

  test.each(['openid profile', 'offline_access'])(
    'with the scope %s does not fall back on the others',
    async (asked) => {
      expectError(await client.clientCredentials({ scope: asked }), 400, 'invalid_scope', /needs a customer/);
    },
  );
});

test('a request object may have its scopes in an array, of text alone', async () => {
  expect((await client.tokens(customer, { scope: ['openid', 'accounts'] })).scope).toBe('openid accounts');
  const response = await client.push({ scope: ['openid', ['accounts']] });
  expectError(response, 400, 'invalid_request_object', /scope that is not a string/);
});
