import { kmsEncryptionKeys } from '../shared/aws/encryption-keys.ts';
import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { clientEndpoint } from '../shared/http/client-endpoint.ts';
import { json } from '../shared/http/reply.ts';
import { pushRequest } from '../shared/protocol/authorization/pushed-request.ts';

const server = connectServer();
const keys = { signing: kmsSigningKeys(server.tenant), encryption: kmsEncryptionKeys(server.tenant) };

export const handler = clientEndpoint('par', server, kmsSecretsKey(), async (admission, { parameters }) =>
  json(await pushRequest(server, keys, admission, parameters), 201),
);
