import type { Admission } from '../clients/admission.ts';
import { OAuthError } from '../input/errors.ts';
import type { Parameters } from '../input/parameters.ts';
import type { RequestKeys } from '../keys/server-keys.ts';
import type { Client } from '../state/client-records.ts';
import type { ValidatedRequest } from '../state/flow-records.ts';
import type { Server } from '../state/server.ts';
import { isEncrypted } from './request-decryption.ts';
import { acceptedParameters } from './request-object.ts';
import { responseTarget } from './response-target.ts';
import { storeRequest } from './stored-request.ts';
import { validateRequest } from './validation.ts';

/** An ordinary request has about 500. */
const mostEarlyBytes = 2048;

/** RFC 9126 2 and FAPI 2 5.3.2.2-2 */
export async function pushRequest(
  server: Server,
  keys: RequestKeys,
  admission: Admission,
  sent: Parameters,
): Promise<{ request_uri: string; expires_in: number }> {
  const { jkt } = admission;
  async function validate(client: Client): Promise<ValidatedRequest> {
    // RFC 9126 2.1
    if (sent.has('request_uri')) throw new OAuthError('invalid_request', 'A pushed request must not have request_uri');
    const parameters = await acceptedParameters(server, keys.encryption, client, sent.get('request'), sent);
    const target = responseTarget(client, parameters);
    return validateRequest(server, keys.signing, { client, parameters, target, delivery: 'pushed', jkt });
  }

  // What is costly waits until a replay, which no rate counts, is ruled out: decrypting, and a large write.
  const [client, { request, stored }] = await admission.admit(async (claimant) => {
    const request = isEncrypted(sent.get('request') ?? '') ? undefined : await validate(claimant);
    const isSmall = request && Buffer.byteLength(JSON.stringify(request)) <= mostEarlyBytes;
    return { request, stored: isSmall ? await storeRequest(server, request) : undefined };
  });
  const { request_uri, expires_in } = stored ?? (await storeRequest(server, request ?? (await validate(client))));
  return { request_uri, expires_in };
}
