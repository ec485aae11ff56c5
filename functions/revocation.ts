import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { clientEndpoint } from '../shared/http/client-endpoint.ts';
import { revoke } from '../shared/protocol/tokens/revocation.ts';

const server = connectServer();

export const handler = clientEndpoint('revocation', server, kmsSecretsKey(), async (admission, request) => {
  await revoke(server, admission, request);
  return { statusCode: 200 };
});
