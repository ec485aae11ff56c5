import { kmsSecretsKey } from '../shared/aws/secrets-key.ts';
import { connectServer } from '../shared/aws/server.ts';
import { kmsSigningKeys } from '../shared/aws/signing-keys.ts';
import { clientEndpoint } from '../shared/http/client-endpoint.ts';
import { introspectionError, signedReply, signerFor } from '../shared/http/introspection-format.ts';
import { json } from '../shared/http/reply.ts';
import { introspect, signIntrospection } from '../shared/protocol/tokens/introspection.ts';
import { featuresOf } from '../shared/tenant/features.ts';

const server = connectServer();
const keys = featuresOf(server.tenant).signedIntrospection ? kmsSigningKeys(server.tenant) : undefined;

export const handler = clientEndpoint(
  'introspection',
  server,
  kmsSecretsKey(),
  async ({ admit }, request, http) => {
    const signer = signerFor(http, keys);
    const [caller, answer] = await admit(
      (claimant) => introspect(server, claimant, request),
      // A resource server asks on behalf of all the clients that call it. But it must not drain the KMS quota either.
      ({ metadata }) => metadata.resource_server === true && !signer,
    );
    return signer ? signedReply(await signIntrospection(server, signer, caller, answer)) : json(answer);
  },
  introspectionError,
);
