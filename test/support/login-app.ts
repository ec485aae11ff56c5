import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { listen } from '../../local/listener.ts';
import { startServer } from './processes.ts';
import { startFrom } from './tenants.ts';

/** A tenant with the external login, and the example login app, run as the manual says. */
export async function startWithLoginApp(changes = {}) {
  const { port, close } = await listen(createServer(), 0);
  const url = `http://127.0.0.1:${port}/login?brand=north`;
  const bank = await startFrom({}, { login: { type: 'external', url }, ...changes });
  await close();
  const { child, ended } = startServer(['examples/login-app.mjs'], {
    PORT: String(port),
    FAPI_ADMIN_URL: bank.access.url,
    NODE_EXTRA_CA_CERTS: join(bank.directory, 'ca.pem'),
    AWS_REGION: bank.access.region,
    AWS_ACCESS_KEY_ID: bank.access.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: bank.access.credentials.secretAccessKey,
  });
  const failure = await Promise.race([once(child.stdout, 'data').then(() => undefined), ended]);
  const stop = () => Promise.all([child.kill(), ended, bank.stop()]);
  if (failure) throw await stop().then(() => new Error(`The login app did not start: ${failure.stderr}`));
  return { ...bank, loginUrl: url, stop };
}
