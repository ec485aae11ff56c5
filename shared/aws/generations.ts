import type { TenantKey } from '../deployment/environment.ts';
import { together } from '../protocol/state/together.ts';
import type { Tenant } from '../tenant/tenant.ts';

/**
 * What `use` makes of each key, less those that the role is refused. A deployment changes a function's role before the
 * function, so for a moment it can list a key that is being retired or published. The signing one must always work.
 */
export async function withEachUsable<Key extends TenantKey, Result>(
  { keys: { signing } }: Tenant,
  keys: readonly Key[],
  use: (key: Key) => Promise<Result>,
): Promise<Result[]> {
  const results = keys.map(async (key) => {
    try {
      return [await use(key)];
    } catch (error) {
      if (key.generation === signing || (error as Error).name !== 'AccessDeniedException') throw error;
      return [];
    }
  });
  return (await together(results)).flat();
}
