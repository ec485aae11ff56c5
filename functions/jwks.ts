import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { environment } from '../shared/environment.ts';
import { endpoint } from '../shared/http/endpoint.ts';
import { publicJson } from '../shared/http/reply.ts';

const keys = kmsSigningKeys(environment.tenant());

export const handler = endpoint('jwks', async () => publicJson({ keys: await keys.publicKeys() }));
