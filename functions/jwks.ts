import { kmsEncryptionKeys } from '../shared/aws/encryption-keys.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { environment } from '../shared/deployment/environment.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { publicJson } from '../shared/http/reply.ts';
import { together } from '../shared/protocol/state/together.ts';

const tenant = environment.tenant();
const [signing, encryption] = [kmsSigningKeys(tenant), kmsEncryptionKeys(tenant)];

export const handler = endpoint('jwks', async () =>
  publicJson({ keys: (await together([signing.publicKeys(), encryption.publicKey()])).flat() }),
);
