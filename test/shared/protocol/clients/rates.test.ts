import { decodeJwt } from 'jose';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { rates } from '../../../../shared/protocol/clients/rates.ts';
import { now, sha256 } from '../../../support/bank.ts';
import { fapi2, newClient, publicClient, readWrite, withDpop } from '../../../support/client.ts';
import { expectError } from '../../../support/expectations.ts';
import { awaitRoomInMinute, minuteEnd } from '../../../support/minute.ts';
import { startTenant } from '../../../support/tenants.ts';

const profiles = ['fapi1-advanced', 'fapi1-baseline', 'fapi1-read-write-2017', 'fapi2', 'fapi2-message-signing'];
const scope = { description: 'Use it', loa: 2, profiles };
const bank = await startTenant({
  profiles,
  scopes: { accounts: scope, payments: scope },
  limits: { requestsPerMinute: 3 },
});
afterAll(() => bank.stop());
const stranger = await newClient(readWrite, { bank, keys: bank.clients[1] });

// Requests that follow one another reach one instance, so the count is exact, as long as the minute lasts.
beforeEach(awaitRoomInMinute);

async function post(body) {
  const headers = { 'content-type': 'application/jws' };
  return bank.send(bank.metadata.request_object_endpoint, { method: 'POST', headers, body: await body });
}

async function statuses(count, request) {
  const all = [];
  while (all.length < count) all.push((await request(all.length)).status);
  return all;
}

const requests = [
  ['PAR', 201, (client) => client.push()],
  ['the request object endpoint', 201, (client, index) => post(client.requestObject({ state: `number ${index}` }))],
  ['the token endpoint', 200, (client) => client.clientCredentials()],
  ['introspection', 200, (client) => client.post('/introspect', { token: 'any' })],
];

test.each(requests)('past its rate, %s answers 429, to that client alone', async (name, success, request) => {
  const busy = await newClient(readWrite, { bank });
  expect(await statuses(3, (index) => request(busy, index))).toEqual([success, success, success]);
  const refusal = await request(busy, 3);
  expectError(refusal, 429, 'too_many_requests', /^A client may send this endpoint at most 3 requests a minute$/);
  expect(Math.abs(Number(refusal.headers.get('retry-after')) - (minuteEnd() - now()))).toBeLessThan(3);
  expect((await request(stranger, 0)).status).toBe(success);
  for (const [, status, other] of requests.filter(([each]) => each !== name)) {
    expect((await other(busy, 0)).status).toBe(status);
  }
});

test('a client that authenticates by certificate has a rate too, and its refused requests count', async () => {
  const busy = await newClient({ token_endpoint_auth_method: 'tls_client_auth' }, { bank });
  expect(await statuses(4, () => busy.refresh('unknown'))).toEqual([400, 400, 400, 429]);
});

test('forged and replayed assertions do not use it up', async () => {
  const busy = await newClient({}, { bank });
  const client_assertion = await busy.assertion();
  const forged = await busy.assertion({}, { keys: stranger.keys });
  expect(await statuses(4, () => busy.clientCredentials({ client_assertion }))).toEqual([200, 401, 401, 401]);
  expect(await statuses(3, () => busy.clientCredentials({ client_assertion: forged }))).toEqual([401, 401, 401]);
  expect(await statuses(3, () => busy.clientCredentials())).toEqual([200, 200, 429]);
});

test('nor does a refusal that leaves the assertion unspent, since anyone could repeat that request', async () => {
  const busy = await newClient({ ...fapi2, ...withDpop }, { bank });
  const client_assertion = await busy.assertion();
  expect(await statuses(4, () => busy.clientCredentials({ client_assertion }, { key: null }))).toEqual([
    400, 400, 400, 400,
  ]);
  expect((await busy.clientCredentials({ client_assertion })).status).toBe(200);
});

test('a request object that someone forges or replays does not use it up', async () => {
  const busy = await newClient(readWrite, { bank });
  const seen = await busy.requestObject();
  const replays = [seen, seen, await busy.sign(decodeJwt(seen)), seen, seen];
  expect(await statuses(5, (index) => post(replays[index]))).toEqual([201, 201, 201, 201, 429]);
  expect((await post(busy.requestObject({}, { keys: stranger.keys }))).status).toBe(401);
  expect(await statuses(3, (index) => post(busy.requestObject({ state: `${index}` })))).toEqual([201, 201, 429]);
});

test('a request object that was refused for the rate does not pass as a replay of itself', async () => {
  const busy = await newClient(readWrite, { bank });
  await statuses(3, (index) => post(busy.requestObject({ state: `${index}` })));
  const refused = await busy.requestObject();
  expect(await statuses(2, () => post(refused))).toEqual([429, 429]);
});

test("strangers cannot use up a public client's", async () => {
  const app = await newClient(publicClient, { bank });
  expect(await statuses(4, () => app.post('/par', app.parameters()))).toEqual([201, 201, 201, 201]);
});

test("revoking has no rate, and nor has a resource server's unsigned introspection, though its other requests do", async () => {
  const server = await newClient({ resource_server: true }, { bank });
  expect(await statuses(4, () => server.post('/revoke', { token: 'any' }))).toEqual([200, 200, 200, 200]);
  expect(await statuses(4, () => server.post('/introspect', { token: 'any' }))).toEqual([200, 200, 200, 200]);
  const headers = { accept: 'application/token-introspection+jwt' };
  expect(await statuses(4, () => server.post('/introspect', { token: 'any' }, { headers }))).toEqual([
    200, 200, 200, 429,
  ]);
  expect(await statuses(4, () => server.clientCredentials())).toEqual([200, 200, 200, 429]);
});

test("an instance learns of the others' counts, and they of its own", async () => {
  const busy = await newClient({}, { bank });
  const [pk, sk] = [`rate#${sha256(`token own ${busy.id}`)}`, String(minuteEnd())];
  await bank.putItem({ pk: { S: pk }, sk: { S: sk }, tally: { N: '2' } });
  expect(await statuses(3, () => busy.clientCredentials())).toEqual([200, 429, 429]);
  expect(await bank.item(pk, sk)).toMatchObject({ tally: { N: '3' }, ttl: { N: String(minuteEnd() + 86_400) } });
});

test('the request object endpoint shares its count too', async () => {
  const busy = await newClient(readWrite, { bank });
  const [pk, sk] = [`rate#${sha256(`request-object own ${busy.id}`)}`, String(minuteEnd())];
  await bank.putItem({ pk: { S: pk }, sk: { S: sk }, tally: { N: '2' } });
  expect(await statuses(2, (index) => post(busy.requestObject({ state: `${index}` })))).toEqual([201, 429]);
});

test('a new minute starts a new count', () => {
  const clock = { now: 6059 };
  const rateOf = rates(
    async (_counter, _until, amount) => amount,
    1,
    () => clock.now,
  );
  rateOf('client').count();
  expect(() => rateOf('client')).toThrow(expect.objectContaining({ status: 429, headers: { 'retry-after': '1' } }));
  clock.now++;
  expect(() => rateOf('client')).not.toThrow();
});
