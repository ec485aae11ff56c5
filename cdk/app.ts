import { App } from 'aws-cdk-lib';
import { bundleFunctions } from '../bundler/bundles.ts';
import { readConfig } from '../shared/config/config-file.ts';
import { InputError } from '../shared/config/input-error.ts';
import { TenantStack } from './tenant-stack.ts';

const app = new App();
try {
  const tenants = readConfig(app.node.tryGetContext('config') ?? 'fapi.config.json');
  const bundles = await bundleFunctions();
  for (const tenant of tenants) new TenantStack(app, tenant, bundles);
  app.synth();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exit(1);
}
