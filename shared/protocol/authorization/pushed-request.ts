import type { Admission } from '../clients/admission.ts';
import { OAuthError } from '../errors.ts';
import type { Parameters } from '../parameters.ts';
import type { Client } from '../records.ts';
import type { RequestKeys, Server } from '../server.ts';
import { isEncrypted } from './request-decryption.ts';
import { acceptedParameters } from './request-object.ts';
import { responseTarget } from './response-target.ts';
import { storeRequest } from './stored-request.ts';
import { validateRequest } from './validation.ts';

/** RFC 9126 2 and FAPI 2 5.3.2.2-2 */
export async function pushRequest(
  server: Server,
  keys: RequestKeys,
  admission: Admission,
  sent: Parameters,
): Promise<{ request_uri: string; expires_in: number }> {
  const { jkt } = admission;
  async function store(client: Client): ReturnType<typeof storeRequest> {
    // RFC 9126 2.1
    if (sent.has('request_uri')) throw new OAuthError('invalid_request', 'A pushed request must not have request_uri');
    const parameters = await acceptedParameters(server, keys.encryption, client, sent.get('request'), sent);
    const target = responseTarget(client, parameters);
    const received = { client, parameters, target, delivery: 'pushed', jkt } as const;
    return storeRequest(server, await validateRequest(server, keys.signing, received));
  }

  // Decrypting spends the KMS quota, so it waits until a replay and a client over its rate are ruled out.
  const mustWait = isEncrypted(sent.get('request') ?? '');
  const [client, stored] = await admission.admit(async (claimant) => (mustWait ? undefined : store(claimant)));
  const { request_uri, expires_in } = stored ?? (await store(client));
  return { request_uri, expires_in };
}
