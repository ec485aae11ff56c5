import type { ProfileName } from '../../tenant/profiles.ts';
import { parseClientMetadata, refuseMetadata } from '../clients/metadata.ts';
import { OAuthError } from '../input/errors.ts';
import type { JsonObject } from '../input/json.ts';
import { usablePartOf } from '../keys/key-set-schema.ts';
import { leftOutNote } from '../keys/left-out.ts';
import { type ClientMetadata, ownMembersOf } from '../state/client-metadata.ts';
import type { Server } from '../state/server.ts';
import { membersIn } from './member-forms.ts';
import { fittedTo, profilesFor, withinOffer } from './offer.ts';
import type { Statement } from './software-statement.ts';
import { withinStatement } from './stated-metadata.ts';

/** RFC 7591 3.2.2 */
function refuse(problems: readonly string[]): OAuthError {
  const isRedirect = problems[0]?.startsWith('redirect_uris');
  const text = problems.join('; ');
  return isRedirect ? new OAuthError('invalid_redirect_uri', text) : refuseMetadata([text]);
}

/** What a client gets of the metadata that it asks for. `current` is its profile, if this is an update. */
export function requestedMetadata(
  { tenant }: Server,
  client_id: string,
  body: JsonObject,
  statement: Statement | undefined,
  current?: ProfileName,
): ClientMetadata {
  const requested = ownMembersOf(membersIn(body));
  const members = statement ? withinStatement(statement, requested) : requested;
  const usable = usablePartOf(members.jwks);
  const jwks = usable ? { keys: usable.keys } : members.jwks;
  const explained = (problem: string): string =>
    usable && problem.startsWith('jwks:') ? problem + leftOutNote(usable) : problem;
  const refusals: OAuthError[] = [];
  for (const profile of profilesFor(tenant, members.fapi_profile, current)) {
    const offered = withinOffer(tenant, profile, fittedTo(profile, { ...members, jwks }));
    try {
      return parseClientMetadata(tenant, { ...ownMembersOf(offered), client_id }, (problems) =>
        refuse(problems.map(explained)),
      );
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      // A key that we left out must not move the client to a profile in which its requests need no signature.
      if (usable?.leftOut.length && error.message.startsWith('jwks:')) throw error;
      refusals.push(error);
    }
  }
  throw refusals[0] ?? refuse([`fapi_profile: registration gives only ${tenant.registration?.profiles.join(' or ')}`]);
}
