import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { clientEndpoint } from '../shared/http/client-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { spaceSeparated } from '../shared/protocol/input/parameters.ts';
import { accessFacts } from '../shared/protocol/state/audit.ts';
import { grantTokens } from '../shared/protocol/tokens/token-endpoint.ts';

const server = connectServer();
const keys = kmsSigningKeys(server.tenant);

export const handler = clientEndpoint('token', server, kmsSecretsKey(), async (admission, request) => {
  const tokens = await grantTokens(server, keys, admission, request);
  request.note(accessFacts(spaceSeparated(tokens.scope), tokens.authorization_details));
  return json(tokens);
});
