import { AdminError } from '../../sdk/admin-connection.ts';
import { InputError } from '../../shared/config/input-error.ts';
import { type Admin, allClients } from '../admin.ts';
import { namePrefix, namesFor, type Variant } from './plans.ts';

/** A tenant without the builtin login lacks the route for users, which gives a 404 too. */
function unlessAbsent(error: unknown): undefined {
  if (error instanceof AdminError && error.status === 404) return undefined;
  throw error;
}

/** Ends all that the variant's keys and password gave. Returns the names of those that were there. It is safe to repeat. */
export async function tearDown(call: Admin['call'], variant: Variant): Promise<string[]> {
  const { username, clientIds } = namesFor(variant);
  for (const client_id of clientIds) {
    const found = await call('GET', '/clients', { client_id }).catch(unlessAbsent);
    if (found && !found.body.sandbox_only) {
      throw new InputError(
        `The client ${client_id} was not made by this command, so nothing was changed; give it another id`,
      );
    }
  }
  const deleted: string[] = [];
  for (const client_id of clientIds) {
    if (await call('DELETE', '/clients', { client_id }).catch(unlessAbsent)) deleted.push(client_id);
  }
  if (await call('DELETE', '/users', { username }).catch(unlessAbsent)) deleted.push(username);
  // Whoever read the password could sign in at any other client too.
  await call('DELETE', '/grants', { subject: username });
  return deleted;
}

/** The ids of the other variants' clients, whose keys still work. */
export async function otherTestClients(call: Admin['call'], variant: Variant): Promise<string[]> {
  const { clientIds } = namesFor(variant);
  return (await allClients(call))
    .filter(({ client_id, sandbox_only }) => sandbox_only && client_id.startsWith(namePrefix))
    .map(({ client_id }) => client_id)
    .filter((id) => !clientIds.includes(id));
}
