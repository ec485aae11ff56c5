import type { Admission } from '../clients/admission.ts';
import { OAuthError } from '../errors.ts';
import type { Parameters } from '../parameters.ts';
import type { Client, ValidatedRequest } from '../records.ts';
import type { RequestKeys, Server } from '../server.ts';
import { isEncrypted } from './request-decryption.ts';
import { acceptedParameters } from './request-object.ts';
import { responseTarget } from './response-target.ts';
import { checkRate, storeRequest } from './stored-request.ts';
import { validateRequest } from './validation.ts';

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

  // Decrypting spends the KMS quota, so it waits until a replay and a client over its rate are ruled out.
  const mustWait = isEncrypted(sent.get('request') ?? '');
  const [client, validated] = await admission.admitAfter((claimant) => (mustWait ? undefined : validate(claimant)));
  await checkRate(server, client);
  const request = validated ?? (await validate(client));
  const { request_uri, expires_in } = await storeRequest(server, request);
  return { request_uri, expires_in };
}
