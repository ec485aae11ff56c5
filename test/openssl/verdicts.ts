import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { trustIn } from '../../shared/protocol/certificates/trust.ts';
import { issueChain } from '../shared/protocol/certificates/chains.ts';

const directory = mkdtempSync(join(tmpdir(), 'fapi-openssl-'));
afterAll(() => rmSync(directory, { recursive: true }));

function file(name, certificates) {
  writeFileSync(join(directory, name), certificates.join(''));
  return name;
}

function refusalByOpenssl([client, ...authorities], flags) {
  const trusted = ['-trusted', file('root.pem', authorities.slice(-1)), '-untrusted', file('all.pem', authorities)];
  const command = ['verify', '-purpose', 'sslclient', ...flags, ...trusted, file('client.pem', [client])];
  const { error, status, stderr } = spawnSync('openssl', command, {
    cwd: directory,
    encoding: 'utf8',
    timeout: 60_000,
  });
  if (status === 0) return undefined;
  const [, reason] = /^error \d+ at \d+ depth lookup: (.*)$/m.exec(stderr ?? '') ?? [];
  if (!reason) throw new Error(`openssl gave no verdict: ${error?.message ?? stderr}`);
  return reason;
}

/**
 * Why each refuses the chain, if it does.
 * A deliberate difference: OpenSSL ignores policy constraints unless it is asked, and we always enforce them.
 */
export function verdictsOn(descriptions) {
  const chain = issueChain(descriptions);
  const extensions = descriptions.flatMap((each) => (Array.isArray(each) ? each : (each.extensions ?? [])));
  const hasPolicyConstraints = extensions.some(({ id }) => id === '2.5.29.36');
  return {
    ours: trustIn(new X509Certificate(chain[0]), chain.slice(1), Date.now() / 1000).distrust,
    theirs: refusalByOpenssl(chain, hasPolicyConstraints ? ['-policy_check', '-policy', '2.5.29.32.0'] : []),
  };
}
