import { readConfig, type TenantConfig } from '../shared/config/config-file.ts';
import { InputError } from '../shared/config/input-error.ts';
import { UsageError } from './command.ts';

/** The tenant that `--config` and `--tenant` name, if any. */
export function chooseTenant(file: string | undefined, id: string | undefined): TenantConfig | undefined {
  if (file === undefined) {
    if (id !== undefined) throw new UsageError('--tenant needs --config');
    return undefined;
  }
  const tenants = readConfig(file);
  const tenant = tenants.find((each) => id === undefined || each.id === id);
  if (!tenant)
    throw new InputError(`${file}: has no tenant '${id}', only ${tenants.map((each) => each.id).join(', ')}`);
  return tenant;
}
