// What each operation of the admin API takes in its query. The OpenAPI description is made from the same rows.

import { required } from '../protocol/input/parameters.ts';
import { grantIdPattern, wordPattern } from '../protocol/input/word.ts';
import { keyIdPattern } from '../protocol/keys/key-id.ts';
import { queryWith } from './admin-endpoint.ts';
import type { HttpRequest } from './request.ts';

type Patterns = Readonly<Record<string, RegExp>>;

export interface AdminQuery {
  readonly required?: Patterns;
  readonly optional?: Patterns;
}

/** The value is only looked up, so one of the wrong form is simply not found. */
export const anyText = /^/;
export const onlyTrue = /^true$/;

const grantSelectors = { subject: wordPattern, consent_id: wordPattern, client_id: wordPattern, grant_id: wordPattern };

export const adminQueries = {
  nothing: {},
  client: { required: { client_id: wordPattern } },
  clientOrPage: { optional: { client_id: wordPattern, after: wordPattern } },
  clientUpdate: { optional: { dry_run: onlyTrue, new_secret: onlyTrue } },
  blockedKey: { required: { key_id: keyIdPattern } },
  revocationList: { required: { url: anyText } },
  user: { required: { username: anyText } },
  grants: { optional: grantSelectors },
  grantPage: { optional: { ...grantSelectors, after: grantIdPattern } },
  sweep: { required: { client_id: wordPattern }, optional: { after: grantIdPattern } },
  customer: { required: { subject: wordPattern } },
  interaction: { required: { id: anyText } },
} satisfies Record<string, AdminQuery>;

export type QueryValues<Query extends AdminQuery> = Readonly<
  (Query extends { required: infer Names } ? Record<keyof Names, string> : unknown) &
    (Query extends { optional: infer Names } ? Partial<Record<keyof Names, string>> : unknown)
>;

export function readQuery<Query extends AdminQuery>(request: HttpRequest, query: Query): QueryValues<Query> {
  const parameters = queryWith(request, { ...query.required, ...query.optional });
  for (const name of Object.keys(query.required ?? {})) required(parameters, name);
  return Object.fromEntries(parameters) as QueryValues<Query>;
}
