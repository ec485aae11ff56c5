import { once } from 'node:events';
import { connect, getCiphers } from 'node:tls';
import { describe, expect, test } from 'vitest';
import { bank } from '../support/bank.ts';

describe.each([
  ['issuer', bank.issuer],
  ['mTLS', bank.mtlsOrigin],
])('the %s host', (_name, origin) => {
  async function handshake(options) {
    const socket = connect({ host: '127.0.0.1', port: new URL(origin).port, ca: bank.ca.cert, ...options });
    try {
      await once(socket, 'secureConnect');
      return { protocol: socket.getProtocol(), cipher: socket.getCipher().name };
    } finally {
      socket.destroy();
    }
  }

  test('prefers TLS 1.3', async () => {
    expect((await handshake({})).protocol).toBe('TLSv1.3');
  });

  test.each(['TLSv1', 'TLSv1.1'])('refuses %s with an alert', async (version) => {
    const attempt = handshake({ minVersion: version, maxVersion: version, ciphers: 'ALL:@SECLEVEL=0' });
    await expect(attempt).rejects.toMatchObject({ code: 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION' });
  });

  test('accepts only ECDHE-RSA with AES-GCM in TLS 1.2', async () => {
    const accepted = [];
    for (const name of getCiphers().filter((each) => !each.startsWith('tls_'))) {
      const ciphers = `${name.toUpperCase()}:@SECLEVEL=0`;
      const result = await handshake({ maxVersion: 'TLSv1.2', ciphers }).catch(() => undefined);
      if (result) accepted.push(result.cipher);
    }
    expect(accepted.sort()).toEqual(['ECDHE-RSA-AES128-GCM-SHA256', 'ECDHE-RSA-AES256-GCM-SHA384']);
  });
});

test('responses ask browsers to keep to TLS', async () => {
  const { headers } = await bank.send(`${bank.issuer}/authorize`);
  expect(headers.get('strict-transport-security')).toBe('max-age=31536000');
});

test("a request over API Gateway's header limit does not reach a function", async () => {
  expect((await bank.send(`${bank.issuer}/authorize?request=${'a'.repeat(10_240)}`)).status).toBe(431);
});
