// What passes between a client and a backend's service, on each edge.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:https';
import { createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { LocalFunction } from '../../../local/lambda/local-function.ts';
import { profileNames } from '../../../shared/tenant/profiles.ts';
import { edgeTypes } from '../../../shared/tenant/tenant.ts';
import { sha256 } from '../../support/bank.ts';
import { fapi2, newClient, withDpop } from '../../support/client.ts';
import { expectError } from '../../support/expectations.ts';
import { startService } from '../../support/service.ts';
import { startTenant } from '../../support/tenants.ts';

const [service, dead] = [await startService(), await startService()];
const hasty = createServer().listen(0, '127.0.0.1');
await once(hasty, 'listening');
afterAll(() => void hasty.close());
const open = { scope: 'accounts', allowClientCredentials: true };
const settings = {
  profiles: profileNames,
  scopes: {
    accounts: { description: 'Read', loa: 2, profiles: profileNames },
    payments: { description: 'Pay', loa: 2 },
  },
  backends: [
    { path: '/api', url: service.url, ...open },
    { path: '/api/v1/payments', url: service.url, ...open, scope: 'payments', methods: ['POST'] },
    { path: '/moved', url: `${service.url}/v2/`, ...open, issuerHost: false, timeout: 1 },
    { path: '/dead', url: dead.url, ...open },
    { path: '/hasty', url: `http://127.0.0.1:${hasty.address().port}`, ...open },
  ],
};
/** In UTF-8. Each of these two letters has the code of a line's end in its lower byte. */
const disposition = Buffer.from('attachment; filename="€čĊx-real-ip: forged"').toString('latin1');
/** More than a connection's buffers hold. */
const largeBody = Buffer.alloc(6_000_000);
const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

async function tenantBehind(edge) {
  const gateway = { alter: (event) => event };
  function hostFunction(definition) {
    const target = new LocalFunction(definition);
    return { name: target.name, stop: () => target.stop(), invoke: (event) => target.invoke(gateway.alter(event)) };
  }
  const bank = await startTenant(settings, { edge, hostFunction });
  afterAll(bank.stop);
  const client = await newClient({}, { bank });
  const token = (await client.clientCredentials({ scope: 'accounts' })).body.access_token;
  const tls = { ca: bank.ca.cert, cert: client.keys.cert, key: client.keys.key };

  /** Node's own client, which sends the path and the headers as they are given. */
  async function send(path, { method, headers, body, origin = bank.mtlsOrigin } = {}) {
    const length = body && { 'content-length': body.length };
    const options = { ...tls, path, method, headers: { authorization: `Bearer ${token}`, ...headers, ...length } };
    const sent = request(origin, options);
    if (body) sent.write(body);
    const [response] = await once(sent.end(), 'response');
    const bytes = await buffer(response);
    const isJson = bytes.length > 0 && response.headers['content-type']?.startsWith('application/json');
    const lines = Object.entries(response.headersDistinct).flatMap(([name, values]) =>
      values.map((each) => [name, each]),
    );
    return { status: response.statusCode, headers: new Headers(lines), bytes, body: isJson && JSON.parse(bytes) };
  }
  return { bank, gateway, token, call: (path, init, answer) => service.during(() => send(path, init), answer) };
}

const tenants = await Promise.all(edgeTypes.map(async (edge) => [edge, await tenantBehind(edge)]));
await dead.close();

describe.each(tenants)('on the %s edge', (edge, { bank, token, call }) => {
  const isBalanced = edge === 'load-balancer';

  describe('the service gets', () => {
    test.each([
      '/api',
      '/api/',
      '/api/accounts/1/?from=2026-01-01T00%3A00%2B01&tag=a+b&tag=%E2%82%AC&empty=&odd=%zz',
      '/api/a%2Fb/%E2%82%AC/100%25/%2541/a%3Fb%23c/a%20b',
      "/api//double/.hidden/a..b/v1.0/x;y=1/@:!$&'()*+,=~",
      '/api/v1/payments-report',
    ])('the path and query %s', async (path) => {
      const { status, got } = await call(path);
      expect([status, got.url]).toEqual([200, path]);
    });

    test("the path of its own URL in place of the mount's", async () => {
      expect((await call('/moved/a?b=c')).got.url).toBe('/v2/a?b=c');
      expect((await call('/moved')).got.url).toBe('/v2');
    });

    test.each(['POST', 'PUT', 'PATCH', 'DELETE', 'GET', 'OPTIONS'])(
      'a %s with a binary body, whole',
      async (method) => {
        const body = Buffer.concat([
          Buffer.from('GET /admin HTTP/1.1\r\nHost: a\r\n\r\n'),
          everyByte,
          randomBytes(100_000),
        ]);
        const { arrived, got } = await call('/api/files', { method, body, headers: { 'content-type': 'image/png' } });
        expect(arrived).toHaveLength(1);
        expect([got.method, got.headers['content-type'], got.body.equals(body)]).toEqual([method, 'image/png', true]);
      },
    );

    test('JSON byte for byte, so that a detached signature holds', async () => {
      const body = Buffer.from('\ufeff{ "name":"Zoë \ufffd",\r\n"amount": 1.10 }');
      const headers = { 'content-type': 'application/json', 'x-jws-signature': 'a..b' };
      const { got } = await call('/api', { method: 'POST', body, headers });
      expect([got.body, got.headers]).toEqual([body, expect.objectContaining(headers)]);
    });

    test('Content-Disposition byte for byte, and no header that is hidden in it', async () => {
      const headers = { 'content-disposition': disposition };
      const { got } = await call('/api', { method: 'POST', body: everyByte, headers });
      expect([got.headers['x-real-ip'], got.headers['content-disposition']]).toEqual([undefined, disposition]);
    });

    test('text in another character set whole, or not at all', async () => {
      const body = Buffer.from('café', 'latin1');
      const headers = { 'content-type': 'text/plain; charset=iso-8859-1' };
      const response = await call('/api', { method: 'POST', body, headers });
      expect(response.arrived.map((each) => each.body)).toEqual(isBalanced ? [] : [body]);
      if (isBalanced) expectError(response, 400, 'invalid_request', 'must be UTF-8');
    });

    test("the client's own headers, and none in which a proxy speaks", async () => {
      const own = { accept: 'text/csv', 'x-idempotency-key': 'k1', 'x-fapi-customer-ip-address': '192.0.2.7' };
      const forged = [
        ...['dpop', 'proxy', 'proxy-authorization', 'keep-alive', 'te', 'upgrade', 'x-named', 'forwarded', 'x-real-ip'],
        ...['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-forwarded-prefix', 'x_forwarded_host'],
        ...['x-forwarded-client-cert', 'client-cert-chain', 'ssl-client-cert', 'x-ssl-client-dn', 'x-amzn-oidc-data'],
        ...['cloudfront-viewer-country', 'x-envoy-original-path', 'x-original-url', 'x-http-method-override'],
        ...['x_fapi_interaction_id', 'x.real~ip'],
      ];
      const headers = {
        ...Object.fromEntries(forged.map((name) => [name, 'forged'])),
        ...own,
        connection: 'X-Named, Authorization, x-forwarded-for',
        cookie: 'route=a; __Host-fapi-abc=secret; theme=dark',
      };
      const response = await call('/api', { headers });
      const { 'x-amzn-trace-id': _, ...passed } = response.got.headers;
      expect(passed).toEqual({
        ...own,
        authorization: `Bearer ${response.got.jwt}`,
        connection: 'keep-alive',
        cookie: 'route=a; theme=dark',
        host: new URL(service.url).host,
        'x-fapi-interaction-id': response.headers.get('x-fapi-interaction-id'),
        'x-forwarded-for': expect.stringMatching(/^(127\.0\.0\.1|::1)$/),
        'x-forwarded-host': new URL(bank.mtlsOrigin).host,
        'x-forwarded-proto': 'https',
      });
      expect(response.got.rawHeaders.join()).not.toContain(token);
    });

    test('a DPoP request at the issuer host once, without its proof', async () => {
      const prover = await newClient({ ...fapi2, ...withDpop, scope: 'accounts' }, { bank });
      const { access_token } = (await prover.clientCredentials({ scope: 'accounts' })).body;
      const proofFor = (path) =>
        prover.dpopKey.proof({ htm: 'GET', htu: bank.issuer + path, ath: sha256(access_token) });
      const prove = (path, dpop) =>
        call(path, { origin: bank.issuer, headers: { authorization: `DPoP ${access_token}`, dpop } });
      const proof = proofFor('/api/a%20b');
      const { got } = await prove('/api/a%20b?c=d', proof);
      expect(got.headers).toMatchObject({ 'x-forwarded-host': new URL(bank.issuer).host });
      expect(got.rawHeaders.join()).not.toMatch(new RegExp(`${access_token}|${proof}`));
      const [again, elsewhere] = [await prove('/api/a%20b?c=d', proof), await prove('/api/b', proofFor('/api/a'))];
      expectError(again, 401, 'invalid_dpop_proof', 'used before');
      expectError(elsewhere, 401, 'invalid_dpop_proof', 'as its htu');
      const unmounted = await prove('/moved', proofFor('/moved'));
      expect([unmounted.status, again.arrived, elsewhere.arrived, unmounted.arrived]).toEqual([404, [], [], []]);
    });
  });

  describe('the service never gets', () => {
    // A load balancer's rules and route refuse some of these first.
    test.each([
      ...['/api/../admin', '/api/a/../../admin', '/api/%2e%2E/admin', '/api/..%2Fadmin', '/api/./a', '/api/..'],
      ...['/api/..;x=1/admin', '/api/..%5Cadmin', '/api/..\\admin', '/api/%252e%252e/admin', '/api/..%20/admin'],
      ...['/api/%EF%BC%8E%EF%BC%8E/admin', '/api/%C0%AE%C0%AE/admin', '/api/..%00/admin', '/api/a%0D%0AX:%20y'],
      ...['/api/..%3F/admin', '/api/%25252525252e', '/api/%', '/moved/../admin', '/apix', '/api%2F..%2Fadmin'],
    ])('the path %s', async (path) => {
      const { status, arrived } = await call(path);
      expect([[400, 404].includes(status), arrived], String(status)).toEqual([true, []]);
    });

    test('a refusal says what is wrong with the path', async () => {
      expectError(await call('/api/..;/admin'), 400, 'invalid_request', 'must not have a segment of dots');
    });

    test.each([
      ...['/api/v1/Payments', '/api/v1//payments/1', '/api/v1%2Fpayments', '/api/v1;a/payments;b', '/api/v1/payments.'],
      ...['/api/v1/%2570ayments', '/api/v1/payment%C5%BF', '/api/v1\\payments'],
    ])("%s with a token that the inner backend's scope would refuse", async (path) => {
      const response = await call(path, { method: 'POST' });
      expect([[403, 404].includes(response.status), response.arrived]).toEqual([true, []]);
    });

    test.each(['/api/v1;a%2Fb/payments', '/api/v1;%5Cb/payments', '/api/;%252Fb/v1/payments'])(
      "%s, which is an inner backend's path once its parameter is dropped",
      async (path) => {
        const response = await call(path, { method: 'POST' });
        expectError(response, 400, 'invalid_request', 'after a semicolon');
        expect(response.arrived).toEqual([]);
        expect((await call(path.replace('api', 'moved'))).status).toBe(200);
      },
    );

    test("an inner backend's path by a method that it does not take", async () => {
      expectError(await call('/api/v1/payments/1', { method: 'POST' }), 403, 'insufficient_scope', 'payments');
      expectError(await call('/api/v1/payments/1'), 404, 'not_found', 'under /api/v1/payments');
    });

    test.each(['TRACE', 'PROPFIND'])('the method %s', async (method) => {
      const { status, arrived } = await call('/api', { method });
      expect([status, arrived]).toEqual([405, []]);
    });
  });

  describe('the client gets', () => {
    test("the service's status, headers and bytes", async () => {
      const body = gzipSync(Buffer.concat([everyByte, randomBytes(100_000)]));
      const own = {
        'content-type': 'application/pdf',
        'content-encoding': 'gzip',
        'cache-control': 'private',
        etag: '"1"',
      };
      const { status, headers, bytes } = await call(
        '/api',
        { headers: { 'x-fapi-interaction-id': 'mine' } },
        (response) =>
          response
            .writeHead(207, {
              ...own,
              link: ['</a>', '</b>'],
              'set-cookie': ['a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT', '__Host-fapi-abc=planted', 'b=2'],
              'x-fapi-interaction-id': 'theirs',
              connection: 'x-named',
              'x-named': 'hop',
              'proxy-authenticate': 'Basic',
            })
            .end(body),
      );
      expect([status, bytes.equals(body)]).toEqual([207, true]);
      expect(Object.fromEntries(headers)).toMatchObject({
        ...own,
        link: '</a>, </b>',
        'x-fapi-interaction-id': 'mine',
      });
      expect(headers.getSetCookie()).toEqual(['a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT', 'b=2']);
      expect(['x-named', 'proxy-authenticate', 'transfer-encoding'].filter((name) => headers.has(name))).toEqual([]);
    });

    test.each(['GET', 'HEAD'])('Content-Disposition byte for byte, for %s', async (method) => {
      const head = `HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: 1\r\ncontent-disposition: ${disposition}`;
      const { headers } = await call('/api', { method }, ({ socket }) => socket.end(`${head}\r\n\r\na`, 'latin1'));
      expect([headers.get('x-real-ip'), headers.get('content-disposition')]).toEqual([null, disposition]);
    });

    test('its own answer, and not a body that the service sends late for an earlier HEAD', async () => {
      let earlier = null;
      await call('/api', { method: 'HEAD' }, (response) => {
        earlier = response.socket;
        response.writeHead(200, { 'content-length': 43 }).end();
      });
      const { bytes } = await call('/api', {}, (response) =>
        earlier.write('HTTP/1.1 200 OK\r\ncontent-length: 5\r\n\r\nstray', () => response.end('own')),
      );
      expect(bytes.toString()).toBe('own');
    });

    test.each([204, 302, 304, 401, 404, 503])('a %i as it is, with no redirect followed and no retry', async (code) => {
      const { status, headers, arrived } = await call('/api', {}, (response) =>
        response.writeHead(code, { location: '/api/elsewhere' }).end(),
      );
      expect([status, headers.get('location'), arrived.length]).toEqual([code, '/api/elsewhere', 1]);
    });

    test('the length that the service gives for HEAD', async () => {
      const { status, headers } = await call('/api', { method: 'HEAD' }, (response) =>
        response.writeHead(200, { 'content-length': 9_000_000 }).end(),
      );
      expect([status, headers.get('content-length')]).toEqual([200, '9000000']);
    });

    test('the largest answer that the edge can carry, and a 502 for one byte more', async () => {
      const most = isBalanced ? 700_000 : 4_500_000;
      const answerOf = (length) => call('/api', {}, (response) => response.end(Buffer.alloc(length, 0xff)));
      expect((await answerOf(most)).bytes).toHaveLength(most);
      expectError(await answerOf(most + 1), 502, 'server_error', `more than ${most} bytes. It may have carried`);
    });
  });

  describe('a service that fails', () => {
    const post = { method: 'POST', body: Buffer.from('pay'), headers: { 'x-fapi-interaction-id': `failing-${edge}` } };
    function expectFailure(response, status, description, arrivals = 1) {
      expectError(response, status, 'server_error', description);
      expect(response.headers.get('x-fapi-interaction-id')).toBe(`failing-${edge}`);
      expect(response.arrived).toHaveLength(arrivals);
    }

    test('to listen gives 502, and the client learns that nothing was sent, but not where', async () => {
      const response = await call('/dead', post);
      expectFailure(response, 502, /^The bank's service could not be reached. The request was not sent$/, 0);
    });

    test.each([
      ['hangs up', ({ socket }) => socket.destroy()],
      [
        'stops halfway',
        (response) => response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy()),
      ],
      ['speaks no HTTP', ({ socket }) => socket.end('hello\r\n\r\n')],
      ['switches protocols', (response) => response.writeHead(101, { connection: 'upgrade', upgrade: 'h2c' }).end()],
      ['invents a status', (response) => response.writeHead(700).end()],
      ['sends too many headers', (response) => response.writeHead(200, { large: 'a'.repeat(40_000) }).end()],
    ])('and %s gives 502, and is not asked again, even on a kept connection', async (_name, answer) => {
      await call('/api');
      expectFailure(await call('/api', post, answer), 502, 'It may have carried the request out');
      expect((await call('/api')).status).toBe(200);
    });
  });
});

test.each([
  ['to answer', () => {}],
  ['to finish a body without a length', ({ socket }) => socket.write('HTTP/1.0 200 OK\r\n\r\npart')],
])('a service that fails %s in time gives 504', async (_name, answer) => {
  const [[, { call }]] = tenants;
  const response = await call('/moved', { method: 'POST', headers: { 'x-fapi-interaction-id': 'slow' } }, answer);
  expectError(response, 504, 'server_error', 'did not answer in time. It may have carried the request out');
  expect([response.headers.get('x-fapi-interaction-id'), response.arrived.length]).toEqual(['slow', 1]);
});

/** The response to a large upload, which the service starts to answer before it has read it, and the connection. */
async function hastily(answer) {
  const [[, { call }]] = tenants;
  const calling = call('/hasty', { method: 'POST', body: largeBody });
  const [socket] = await once(hasty, 'connection');
  await once(socket, 'readable');
  await answer(socket);
  return [await calling, socket];
}

test('an early answer reaches the client, and ends the upload', async () => {
  const [{ status }, socket] = await hastily((each) => each.write('HTTP/1.1 413 No\r\ncontent-length: 0\r\n\r\n'));
  expect([status, (await buffer(socket)).length < largeBody.length]).toEqual([413, true]);
});

test('an answer without a length that ends in a reset gives 502', async () => {
  const [response] = await hastily(async (socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\npart');
    // The proxy has read that by the time it has sent the rest.
    for await (const _ of socket.iterator({ destroyOnReturn: false })) if (socket.bytesRead > largeBody.length) break;
    socket.resetAndDestroy();
  });
  expectError(response, 502, 'server_error', 'gave no whole answer');
});

describe('where API Gateway decodes, as it is reported to,', () => {
  const [[, { gateway, call }]] = tenants;
  async function callAltered(path, alter) {
    const before = gateway.alter;
    gateway.alter = (event) => ({ ...event, ...alter(event) });
    return call(path).finally(() => Object.assign(gateway, { alter: before }));
  }
  const decoding = ({ rawPath }) => ({ rawPath: decodeURIComponent(rawPath).replace(/\?.*/, '') });

  test.each(['/api/a%20b/%E2%82%AC/', '/api/a%3Fb/c%23d?e=f', '/api/100%25', '/api/%2541', '/api/a%23b'])(
    'the path %s gets its escapes back',
    async (path) => {
      expect((await callAltered(path, decoding)).got.url).toBe(path);
    },
  );

  test('a path that is cut short hides no dots', async () => {
    expectError(await callAltered('/api/a%3F/../../admin', decoding), 400, 'invalid_request', 'segment of dots');
  });

  test("a header's UTF-8 is sent as its bytes, and a line break is refused", async () => {
    const withNote = (note) => callAltered('/api', ({ headers }) => ({ headers: { ...headers, note } }));
    expect(Buffer.from((await withNote('5 €')).got.headers.note, 'latin1').toString()).toBe('5 €');
    expectError(await withNote('a\r\nb: c'), 400, 'invalid_request', 'that HTTP does not allow');
  });
});
