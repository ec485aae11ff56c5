import { dpopAlgorithms } from '../../tenant/profiles.ts';
import { profileOf } from '../clients/profile-rules.ts';
import { stopOf } from '../clients/stops.ts';
import { accessFacts, grantFacts, type Note } from '../state/audit.ts';
import type { Server } from '../state/server.ts';
import { type ActiveToken, findActiveToken } from './active-token.ts';
import { tokenTypeOf } from './binding.ts';
import type { TokenSource } from './resource-access.ts';

/** For a resource that can read the tenant's table. */
export function storedTokens(server: Server, note: Note): TokenSource<ActiveToken> {
  const { issuer, mtlsOrigin, profiles } = server.tenant;
  return {
    issuer,
    certificateOrigin: mtlsOrigin,
    dpopAlgorithms: dpopAlgorithms(profiles),
    async find(value) {
      const token = await findActiveToken(server, value, ['access']);
      if (!token) return undefined;
      note({
        client_id: token.client.id,
        ...accessFacts(token.scopes, token.authorization_details),
        ...grantFacts(token.grant),
      });
      return {
        token,
        type: tokenTypeOf(token),
        profile: profileOf(token.owner.metadata),
        state: server,
        stopOf: (certificate) => stopOf(server, certificate),
      };
    },
  };
}
