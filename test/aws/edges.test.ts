// What `cdk deploy` makes of the installed package, on each edge, as a client and a customer meet it.

import { createPublicKey } from 'node:crypto';
import { CompactEncrypt, decodeProtectedHeader } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { issueCertificate } from '../../local/certificates.ts';
import { expiryWarningDays } from '../../shared/deployment/time-limits.ts';
import { newClient } from '../support/client.ts';
import { expectError, expectErrorPage } from '../support/expectations.ts';
import { invoke, logLines } from './aws.ts';
import { withSecret } from './deployed-bank.ts';
import { newProject } from './project.ts';
import { startEchoService } from './service.ts';

const backend = { path: '/api', url: `${await startEchoService()}/v1`, scope: 'accounts', methods: ['POST'] };

describe.each(['api-gateway', 'cloudfront', 'load-balancer'])('deployed on the %s edge', (edge) => {
  let project = null;
  let bank = null;

  beforeAll(async () => {
    project = await newProject(edge, { edge });
    await project.mountAccounts();
    // A warm function serves a deleted client for this long.
    await project.deploy({ lifetimes: { clientCache: 1 }, backends: [{ ...backend, allowClientCredentials: true }] });
    bank = project.bank;
  });

  test.each(['PS256', 'ES256'])('a whole flow, signed with %s', async (alg) => {
    const customer = await bank.newCustomer();
    const signing = { id_token_signed_response_alg: alg, authorization_signed_response_alg: alg };
    const client = await newClient(signing, { bank });
    const url = await client.pushedUrl({
      scope: 'openid accounts payments',
      response_type: 'code',
      response_mode: 'jwt',
    });
    const { code } = (await client.approveAt(url, customer)).parameters;
    expectErrorPage(await bank.newBrowser().open(url), 'invalid_request_uri', /used/);

    const { access_token, refresh_token, id_token } = (await client.redeem(code)).body;
    expect(decodeProtectedHeader(id_token).alg).toBe(alg);
    const { sub } = customer;
    expect(await client.claimsOf(id_token)).toMatchObject({ sub, amr: expect.arrayContaining(['otp']) });
    expect((await client.call(access_token)).body).toMatchObject({ accounts: [{ id: `${sub}-current` }] });
    expectError(await client.call(access_token, { identity: bank.clients[1] }), 401, 'invalid_token', /certificate/);

    const renewed = (await client.refresh(refresh_token)).body.access_token;
    expect((await client.call(renewed, { url: `${bank.mtlsOrigin}/userinfo` })).body).toEqual({ sub });
    expect(await client.introspect(renewed)).toMatchObject({ active: true, sub });
    expect(await bank.adminClient.listGrants({ subject: sub })).toMatchObject([
      { status: 'active', client_id: client.id },
    ]);

    expectError(await client.redeem(code), 400, 'invalid_grant', /already used/);
    expectError(await client.call(renewed), 401, 'invalid_token', /revoked/);
  });

  test("a backend's service gets the request and a token of its own, from the right certificate only", async () => {
    const client = await newClient({}, { bank });
    const token = (await client.clientCredentials({ scope: 'accounts' })).body.access_token;
    const headers = { 'content-type': 'application/octet-stream' };
    const sent = {
      url: `${bank.mtlsOrigin}/api/files/7?name=a%20b`,
      method: 'POST',
      headers,
      body: Buffer.from([0, 255]),
    };
    const { status, body: got } = await client.call(token, sent);
    expect([status, got]).toMatchObject([201, { method: 'POST', url: '/v1/files/7?name=a%20b', body: 'AP8=' }]);
    const { payload } = await bank.verify(got.headers.authorization.replace('Bearer ', ''), backend.url);
    expect(payload).toMatchObject({ client_id: client.id, scope: 'accounts' });
    expectError(await client.call(token, { ...sent, identity: bank.clients[1] }), 401, 'invalid_token', /certificate/);
    expect((await client.call(token, { url: sent.url })).status, 'by another method').toBe(404);
  });

  test('a certificate from another CA gets no token', async () => {
    const metadata = { token_endpoint_auth_method: 'tls_client_auth' };
    const client = await newClient(metadata, { bank });
    expect((await client.clientCredentials()).status).toBe(200);
    const identity = await issueCertificate({ subject: client.metadata.tls_client_auth_subject_dn, use: 'client' });
    const answer = await client.clientCredentials({}, { identity });
    // CloudFront passes any certificate on. The other edges have the uploaded truststore.
    if (edge === 'cloudfront') expectError(answer, 401, 'invalid_client', /trust/);
    else expect(answer.body).toBe('The handshake would have failed');
  });

  if (edge === 'load-balancer') {
    test("each listener's first rule refuses a caller's certificate header", async () => {
      const [identity, other] = bank.clients;
      const headers = { 'x-amzn-mtls-clientcert-leaf': encodeURIComponent(other.cert) };
      for (const origin of [bank.issuer, bank.mtlsOrigin]) {
        expect(await bank.send(`${origin}/token`, { method: 'POST', identity, headers })).toMatchObject({
          status: 400,
          body: { error: 'invalid_request', error_description: expect.stringMatching(/^Do not send/) },
        });
      }
    });
  }

  test('KMS opens a request object that is encrypted to the published key', async () => {
    const client = await newClient({ request_object_encryption_alg: 'RSA-OAEP-256' }, { bank });
    const key = bank.jwks.keys.find(({ use }) => use === 'enc');
    const request = await new CompactEncrypt(Buffer.from(await client.requestObject()))
      .setProtectedHeader({ alg: 'RSA-OAEP-256', enc: 'A256GCM', kid: key.kid, cty: 'JWT' })
      .encrypt(createPublicKey({ key, format: 'jwk' }));
    expect((await client.post('/par', { request })).body).toHaveProperty('request_uri');
  });

  test('a client with a secret is listed by the command, its assertion works once, and it is deleted', async () => {
    const client = await newClient(withSecret, { bank });
    expect(await project.cli('clients', 'list', '--admin-url', project.outputs.AdminUrl)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(client.id),
    });
    const used = { client_assertion: await client.assertion() };
    expect((await client.clientCredentials(used)).status).toBe(200);
    expectError(await client.clientCredentials(used), 401, 'invalid_client', /used before/);
    expect((await client.remove()).status).toBe(204);
    await expect
      .poll(async () => (await client.clientCredentials()).status, { timeout: 60_000, interval: 500 })
      .toBe(401);
    expectError(await client.clientCredentials(), 401, 'invalid_client', /unknown/);
  });

  test("the watch reads each certificate's expiry from ACM, and sees that no host listens here", async () => {
    await invoke(await project.resource('Lambda::Function', 'Serverwatch'), {});
    const group = await project.resource('Logs::LogGroup', 'Serverwatch');
    const logged = async () =>
      (await logLines(group)).filter((line) => line.startsWith('{')).map((line) => JSON.parse(line));
    const days_left = expect.toSatisfy((days) => days > expiryWarningDays);
    await expect
      .poll(logged, { timeout: 30_000 })
      .toContainEqual(expect.objectContaining({ hosts_down: 2, days_left }));
  });

  test("an audit event reaches its function's log group", async () => {
    const client = await newClient({}, { bank });
    expect((await client.clientCredentials()).status).toBe(200);
    const group = await project.resource('Logs::LogGroup', 'ServertokenLogs');
    await expect.poll(() => logLines(group), { timeout: 30_000 }).toContainEqual(expect.stringContaining(client.id));
  });
});
