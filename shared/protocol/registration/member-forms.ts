// The forms in which registrants and directories write metadata. The bank's own files do not come this way.

import * as v from 'valibot';
import { visibleName } from '../input/invisible.ts';
import { isJsonObject, type JsonObject } from '../input/json.ts';
import { ownMembers, ownMembersOf } from '../state/client-metadata.ts';

type Name = keyof typeof ownMembers;

/** The members that are JSON arrays. */
export const listMembers: readonly string[] = [
  'redirect_uris',
  'request_uris',
  'grant_types',
  'response_types',
  'response_modes',
  'authorization_details_types',
  'contacts',
] satisfies Name[];

/** No request is judged by these, so one that we cannot store is left out. */
const informative: readonly string[] = [
  'client_uri',
  'logo_uri',
  'policy_uri',
  'tos_uri',
  'contacts',
  'software_version',
  'default_max_age',
  'require_auth_time',
  'use_mtls_endpoint_aliases',
] satisfies Name[];

function fits(name: string, value: unknown): boolean {
  return v.safeParse(ownMembers[name as Name], value, { abortPipeEarly: true }).success;
}

function isEmpty(value: unknown): boolean {
  if (typeof value === 'string') return value.trim() === '';
  if (Array.isArray(value)) return value.length === 0;
  return value === null || (isJsonObject(value) && Object.values(value).every(isEmpty));
}

/** The same value in the JSON type that RFC 7591 2 gives the member. */
function retyped(name: string, value: unknown): unknown {
  if (listMembers.includes(name)) return (Array.isArray(value) ? value : [value]).filter((each) => !isEmpty(each));
  if (name === 'scope' && isEmpty(value)) return '';
  if (name === 'scope' && Array.isArray(value) && value.every((each) => typeof each === 'string')) {
    return value.join(' ');
  }
  if (typeof value === 'number' && (name === 'software_version' || name === 'software_id')) return String(value);
  // The word of UK Open Banking's registration.
  if (name === 'application_type' && value === 'mobile') return 'native';
  if ((value === 'true' || value === 'false') && fits(name, true)) return value === 'true';
  return value;
}

/** No library writes invisible characters by habit, so they are refused wherever they stand. */
function isDisguised(value: unknown): boolean {
  return [value].flat().some((each) => typeof each === 'string' && visibleName(each) !== each.trim());
}

/** An empty list or scope that is valid stays, since in a statement it is a limit. */
function saysNothing(name: string, value: unknown): boolean {
  if (name === 'jwks') return isEmpty(value);
  return (isEmpty(value) || (informative.includes(name) && !isDisguised(value))) && !fits(name, value);
}

/** The client's own members. One that was sent but says nothing is there as `undefined`. */
export function membersIn(input: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(ownMembersOf(input)).map(([name, sent]) => {
      const value = retyped(name, sent);
      return [name, saysNothing(name, value) ? undefined : value];
    }),
  );
}
