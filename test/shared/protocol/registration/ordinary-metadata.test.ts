// A registrant is refused only where something is at stake, and the answer says what it got.

import { describe, expect, test } from 'vitest';
import { certificateJwk } from '../../../../local/client-keys.ts';
import { paymentType } from '../../../../local/demo/bank/payment-detail.ts';
import { bank } from '../../../support/bank.ts';
import { baseline, clientMetadata, fapi2, publicClient, withDpop } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { bankWith, sharedSettings } from '../../../support/other-settings.ts';
import { accepted, clientOf, invited, ownSubject, stated, stored, update } from '../../../support/registrant.ts';

const [own] = bank.clients;
const bound = 'tls_client_certificate_bound_access_tokens';

describe.each([
  ['a request', invited],
  ['a statement', (claims) => stated(claims, { grant_types: undefined, response_types: undefined, scope: undefined })],
])('in %s', (_name, send) => {
  test.each([
    ['software_version', 2.1, '2.1'],
    ['software_version', { major: 2 }, undefined],
    ['tos_uri', '', undefined],
    ['policy_uri', 'javascript:alert(1)', undefined],
    ['logo_uri', 'http://client.example/logo.png', undefined],
    ['client_name', ' ', undefined],
    ['jwks_uri', '', undefined],
    ['tls_client_auth_san_dns', '', undefined],
    ['id_token_encrypted_response_alg', '', undefined],
    ['application_type', 'mobile', 'native'],
    ['default_max_age', -1, undefined],
    ['contacts', 'ops@client.example', ['ops@client.example']],
    ['contacts', ['', null], []],
    ['response_modes', [], undefined],
    ['response_modes', ['web_message', 'jwt'], ['jwt']],
    ['response_types', ['id_token', 'code id_token token', 'id_token code'], ['code id_token']],
    ['scope', ['openid', 'accounts'], 'openid accounts'],
    ['scope', 'openid profile email accounts', 'openid accounts'],
    ['grant_types', ['authorization_code', 'password'], ['authorization_code']],
    ['grant_types', ['client_credentials', 'refresh_token'], ['client_credentials']],
    ['authorization_details_types', ['loan', paymentType], [paymentType]],
    ['require_pushed_authorization_requests', 'true', true],
    ['require_signed_request_object', false, true],
    [bound, false, true],
    ['id_token_signed_response_alg', 'RS256', 'PS256'],
  ])('%s: %j is registered as %j', async (name, sent, got) => {
    const information = await accepted(send({ [name]: sent }));
    expect([information[name], (await stored(information))[name]]).toEqual([got, got]);
    expect(information.fapi_profile).toBe('fapi1-advanced');
  });

  test.each([
    ['id_token_encrypted_response_alg', 'RSA1_5'],
    ['id_token_encrypted_response_enc', 'A256GCM'],
    ['id_token_signed_response_alg', 'ES512'],
    ['request_object_signing_alg', 'none'],
    ['require_pushed_authorization_requests', 'yes'],
    ['response_modes', ['web_message']],
    ['response_types', ['token']],
    ['subject_type', 'ephemeral'],
    ['token_endpoint_auth_method', 'client_secret_basic'],
    ['token_endpoint_auth_method', 'none'],
    ['fapi_profile', 'fapi3'],
  ])('%s: %j is refused, and not replaced', async (name, sent) => {
    expectError(await send({ [name]: sent }), 400, 'invalid_client_metadata', new RegExp(`^${name}: `));
  });
});

test('an update is read in the same way', async () => {
  const information = await accepted(invited());
  const changes = { tos_uri: '', scope: 'openid accounts profile', software_version: 3 };
  expect(await accepted(update(information, changes))).toEqual({
    ...information,
    scope: 'openid accounts',
    software_version: '3',
  });
});

test('an empty list of response types is the default in a request, and a limit in a statement', async () => {
  const flowsOf = async (sent) => {
    const { grant_types, response_types } = await accepted(sent);
    return [grant_types.join(' '), response_types];
  };
  const all = 'authorization_code refresh_token client_credentials';
  expect(await flowsOf(invited({ response_types: [] }))).toEqual([all, ['code']]);
  expect(await flowsOf(stated({ response_types: [] }))).toEqual(['client_credentials', []]);
});

test("a statement's empty member does not take away a protection that the client asks for", async () => {
  const wishes = { response_modes: ['jwt'], subject_type: 'pairwise' };
  const claims = { response_modes: [], subject_type: ' ' };
  expect(await accepted(stated(claims, wishes))).toMatchObject(wishes);
});

test.each(['', ' '])(
  "a statement's software_id %j is none, so that the client cannot choose one",
  async (software_id) => {
    const response = await stated({ software_id }, { software_id: 'some-other-software' });
    expectError(response, 400, 'invalid_software_statement', /must have a software_id claim$/);
  },
);

test('an empty key set may stand beside a jwks_uri', async () => {
  const { jwks, jwks_uri } = await accepted(invited({ jwks: { keys: [] }, jwks_uri: 'https://client.example/jwks' }));
  expect([jwks, jwks_uri]).toEqual([undefined, 'https://client.example/jwks']);
});

test('a public Baseline client gets neither client_credentials nor a scope of other profiles', async () => {
  const wishes = { grant_types: ['authorization_code', 'client_credentials'], scope: 'openid accounts payments' };
  const { grant_types, scope } = await accepted(invited({ ...publicClient, ...wishes }));
  expect([grant_types, scope]).toEqual([['authorization_code'], 'openid accounts']);
});

test.each([{ tos_uri: '' }, { software_version: 2.1 }, { scope: 'openid profile' }, { [bound]: false }])(
  'the admin API still refuses %j',
  async (changes) => {
    const response = await bank.admin('PUT', '/clients', clientMetadata(changes));
    expect([response.status, response.body.error_description.split(':')[0]]).toEqual([400, ...Object.keys(changes)]);
  },
);

test.each([
  [{ jwks: { keys: [] } }, { jwks: { keys: [certificateJwk(own)] } }],
  [{ jwks_uri: ' ' }, { jwks: { keys: [certificateJwk(own)] } }],
  [{ tls_client_auth_san_dns: [] }, { tls_client_auth_subject_dn: ownSubject }],
])('the presenter of a statement with %j cannot fill in its own certificate', async (claims, changes) => {
  const response = await stated({ tls_client_auth_subject_dn: undefined, ...claims }, { ...publicClient, ...changes });
  expectError(response, 400, 'unapproved_software_statement', /does not belong/);
});

test('a client cannot fill in an empty claim for which the bank relies on the directory', async () => {
  const { registration } = sharedSettings;
  const directories = [{ ...registration.directories[0], metadata: { tos_uri: 'software_tos_uri' } }];
  const at = await bankWith({ registration: { ...registration, directories } });
  const wish = { tos_uri: 'https://client.example/terms' };
  expect((await accepted(stated({ software_tos_uri: '' }, wish, { at }))).tos_uri).toBeUndefined();
  expect((await accepted(stated({ tos_uri: '' }, wish))).tos_uri).toBe(wish.tos_uri);
});

describe('a client that names no profile', () => {
  const offering = (profiles) => bankWith({ registration: { ...sharedSettings.registration, profiles } });

  test.each([
    [['fapi2'], 'fapi2', ['code']],
    [['fapi2-message-signing', 'fapi2', 'fapi1-baseline'], 'fapi2', ['code']],
    [['fapi1-baseline', 'fapi1-read-write-2017'], 'fapi1-read-write-2017', ['code id_token']],
  ])('where registration offers %j gets %s', async (profiles, ...got) => {
    const information = await accepted(invited({ response_types: undefined }, { at: await offering(profiles) }));
    expect([information.fapi_profile, information.response_types]).toEqual(got);
  });

  test('gets FAPI 2 if it asks for DPoP, which Advanced lacks', async () => {
    const information = await accepted(invited(withDpop));
    expect(information).toMatchObject({ ...fapi2, ...withDpop });
    expectError(await clientOf(information).clientCredentials(), 400, 'invalid_dpop_proof', /DPoP/);
  });

  test('in an update keeps no profile that registration has stopped offering, and gets no weaker one', async () => {
    const at = await offering(['fapi1-advanced']);
    const updating = async (profile) => update(await accepted(invited(profile)), { fapi_profile: undefined }, { at });
    expect((await accepted(updating(baseline))).fapi_profile).toBe('fapi1-advanced');
    expectError(await updating(fapi2), 400, 'invalid_client_metadata', /^fapi_profile: must be fapi2 or a stronger/);
  });

  test.each([fapi2, baseline])('in an update keeps $fapi_profile', async (profile) => {
    const information = await accepted(invited(profile));
    expect(await accepted(update(information, { fapi_profile: undefined }))).toEqual(information);
  });
});
