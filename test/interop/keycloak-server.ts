import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { issueCertificate } from '../../local/certificates.ts';
import { bank } from '../support/bank.ts';
import { scratchFile, scratchPath } from '../support/files.ts';
import { start } from '../support/processes.ts';
import { software } from './isolation.ts';

/** Free, since the network is the tests' own. It is below the range from which the stacks get theirs. */
const port = 9443;
export const keycloakOrigin = `https://127.0.0.1:${port}`;

/**
 * By default it listens on every address, looks for a cluster, reads Kubernetes' files, and asks the machine's D-Bus
 * for SSSD. A network namespace does not hide that socket. Telemetry is off by default.
 */
const keepToItself = [
  '--http-host=127.0.0.1',
  '--cache=local',
  '--truststore-kubernetes-enabled=false',
  '--spi-storage--sssd--enabled=false',
  '--tracing-enabled=false',
];

/** In production mode, with one realm. `variables` fill the realm's placeholders. */
export async function startKeycloak(realm, variables) {
  const home = scratchPath();
  mkdirSync(join(home, 'data/import'), { recursive: true });
  execFileSync('tar', ['-xzf', join(software, 'keycloak-quarkus-dist.tar.gz'), '--strip-components=1', '-C', home]);
  writeFileSync(join(home, 'data/import', `${realm.realm}-realm.json`), JSON.stringify(realm));
  const { cert, key } = await issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: bank.ca });
  const args = [
    'start',
    '--import-realm',
    '--db=dev-file',
    `--hostname=${keycloakOrigin}`,
    `--https-port=${port}`,
    `--https-certificate-file=${scratchFile(cert)}`,
    `--https-certificate-key-file=${scratchFile(key)}`,
    `--truststore-paths=${join(bank.directory, 'ca.pem')}`,
    ...keepToItself,
  ];
  const env = {
    ...variables,
    // Should another version look for the bus after all, it finds none.
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${scratchPath()}`,
    // It runs too briefly for the optimizing compiler to pay.
    JAVA_OPTS_APPEND: '-XX:TieredStopAtLevel=1',
  };
  const { child, output, ended } = start(join(home, 'bin/kc.sh'), args, env);
  const failure = ended.then(({ stdout, stderr }) => new Error(`Keycloak has ended: ${stdout}${stderr}`));
  while (!output.stdout.includes('Listening on')) {
    const result = await Promise.race([once(child.stdout, 'data'), failure]);
    if (result instanceof Error) throw result;
  }
  return { output, stop: () => Promise.all([child.kill(), ended]) };
}
