// What the endpoint table does not say of the admin API. Generating fails while the two differ in a row or a method.

import { type AdminQuery, adminQueries } from '../../shared/http/admin-queries.ts';
import type { Endpoint, EndpointName } from '../../shared/tenant/endpoints.ts';
import type { BodyName } from './bodies.ts';

/** Generators make a class of each. */
export const tags = {
  Login: "For the bank's login app alone, since whoever may call these can sign in as any customer.",
  Grants: "See, end and erase customers' grants. A login app that shows connected apps needs `/grants` too.",
  Clients: 'Admit third parties.',
  Stops: 'Stop a client or a key at once. Each call is safe to repeat, and must be repeated after a failure.',
  Sandbox: 'Test customers, and the settings of a sandbox.',
};

type Queries = (typeof adminQueries)[keyof typeof adminQueries];
type NamesIn<Query> = Query extends unknown ? { [Kind in keyof Query]: keyof Query[Kind] }[keyof Query] : never;

export const parameterMeanings: Readonly<Record<string, string>> = {
  after: 'The `next` of the page before.',
  client_id: "The client's id.",
  consent_id: "The bank's id for a consent, as the approval gave it.",
  dry_run: 'Only checks the metadata. Send `true`, or leave it out.',
  grant_id: "A grant's id. With `subject` beside it, the grant is found only if it is that customer's.",
  id: 'The `interaction` parameter with which the browser came to the login app.',
  key_id: 'The `key_id` of a blocked key.',
  new_secret: 'Replaces the secret of a `client_secret_jwt` client. Send `true`, or leave it out.',
  subject: "The bank's id for the customer.",
  url: "One of the tenant's `revocation.crls`.",
  username: "The test customer's username.",
} satisfies Record<NamesIn<Queries>, string>;

export interface Operation {
  /** The name of a generated client's method, so it never changes. */
  readonly id: string;
  readonly summary: string;
  readonly description?: string;
  /** Absent where the function does not look at the query. */
  readonly query?: AdminQuery;
  readonly body?: BodyName;
  readonly isBodyOptional?: true;
  /** By status: what it means, and any body. */
  readonly answers: Readonly<Partial<Record<200 | 201 | 204, readonly [string, BodyName?]>>>;
  /** Those that not every operation has. */
  readonly refusals?: Readonly<Partial<Record<404 | 409, string>>>;
}

export interface Route extends Readonly<Partial<Record<keyof Endpoint['methods'], Operation>>> {
  /** The login app's routes have theirs from the endpoint table. */
  readonly tag?: Exclude<keyof typeof tags, 'Login'>;
  /** The row's `isEnabled`, in words that follow "a tenant". */
  readonly onlyAt?: string;
}

const noClient = 'No client has this `client_id`.';
const contested = 'Others are changing this client at the same time. Send the request again.';
const noInteraction = 'The interaction is unknown, expired or finished, or its client was removed or disabled.';
const selectors = 'Give one of `subject`, `consent_id`, `client_id` and `grant_id`, or `grant_id` with `subject`.';

export const routes: Readonly<Partial<Record<EndpointName, Route>>> = {
  'admin-interactions': {
    onlyAt: 'whose `login.type` is `external`',
    GET: {
      id: 'getInteraction',
      summary: 'Read what a client asks of the customer',
      query: adminQueries.interaction,
      answers: { 200: ['The request. Escape all of it that came from the client.', 'Interaction'] },
      refusals: { 404: noInteraction },
    },
    PUT: {
      id: 'decideInteraction',
      summary: 'Approve or refuse a request',
      description: 'When the customer clicks twice, send the same decision again, and use the new `resume_url`.',
      query: adminQueries.interaction,
      body: 'Decision',
      answers: { 200: ['The decision stands.', 'Resumption'] },
      refusals: {
        404: noInteraction,
        409: 'Another decision stands, this one was sent too often, or its `consent_id` was revoked.',
      },
    },
  },
  'admin-grants': {
    tag: 'Grants',
    GET: {
      id: 'listGrants',
      summary: 'List grants',
      description: selectors,
      query: adminQueries.grantPage,
      answers: { 200: ['Up to 100 grants.', 'GrantPage'] },
      refusals: { 404: "The `grant_id` is unknown, or is another customer's." },
    },
    DELETE: {
      id: 'revokeGrants',
      summary: 'Revoke grants',
      description: `${selectors} Leaving \`grant_id\` out beside \`subject\` revokes all of that customer's grants. The call is safe to repeat, and must be repeated after a failure.`,
      query: adminQueries.grants,
      answers: { 200: ['Their codes and tokens no longer work.', 'RevokedGrants'] },
      refusals: { 404: "The `client_id` or `grant_id` is unknown, or the grant is another customer's." },
    },
    POST: {
      id: 'sweepGrants',
      summary: 'Mark for deletion a page of the grants that ended with their client',
      query: adminQueries.sweep,
      answers: { 200: ['The grants of this page are marked.', 'RevokedGrants'] },
      refusals: { 404: 'No client and no grant has this `client_id`.' },
    },
  },
  'admin-erasures': {
    tag: 'Grants',
    POST: {
      id: 'eraseCustomer',
      summary: "End a customer's grants and remove their data",
      query: adminQueries.customer,
      answers: { 200: ['The customer is erased.', 'Erasure'] },
    },
  },
  'admin-clients': {
    tag: 'Clients',
    GET: {
      id: 'getClients',
      summary: 'Read one client, or list them',
      query: adminQueries.clientOrPage,
      answers: { 200: ['With `client_id` that client, and without it a page of up to 100.', 'ClientOrPage'] },
      refusals: { 404: noClient },
    },
    PUT: {
      id: 'putClient',
      summary: 'Add or replace a client',
      query: adminQueries.clientUpdate,
      body: 'ClientUpdate',
      answers: {
        200: ['The client is replaced, or a dry run found no fault.', 'StoredClient'],
        201: ['The client is added.', 'StoredClient'],
      },
      refusals: { 409: contested },
    },
    DELETE: {
      id: 'deleteClient',
      summary: 'Delete a client, and end its grants and tokens for good',
      query: adminQueries.client,
      answers: { 204: ['The client is deleted.'] },
      refusals: { 404: noClient, 409: contested },
    },
  },
  'admin-initial-tokens': {
    tag: 'Clients',
    onlyAt: 'with `registration`',
    POST: {
      id: 'issueInitialAccessToken',
      summary: 'Invite one registration',
      description: 'For the default lifetime, send an empty object or no body, but not `null`.',
      body: 'InitialAccessTokenRequest',
      isBodyOptional: true,
      answers: { 201: ['The token, for the third party.', 'InitialAccessToken'] },
    },
  },
  'admin-suspensions': {
    tag: 'Stops',
    PUT: {
      id: 'disableClient',
      summary: 'Suspend a client and its tokens',
      query: adminQueries.client,
      answers: { 200: ['The suspension holds at every endpoint and resource.', 'ClientStanding'] },
      refusals: { 404: noClient, 409: contested },
    },
    DELETE: {
      id: 'enableClient',
      summary: "Lift a client's suspension",
      query: adminQueries.client,
      answers: { 200: ['The client is not suspended.', 'ClientStanding'] },
      refusals: { 404: noClient, 409: 'Someone has just suspended or deleted the client.' },
    },
  },
  'admin-blocked-keys': {
    tag: 'Stops',
    GET: {
      id: 'listBlockedKeys',
      summary: 'List the blocked keys',
      query: adminQueries.nothing,
      answers: { 200: ['All of them.', 'BlockedKeys'] },
    },
    PUT: {
      id: 'blockKey',
      summary: 'Block a public key for every client',
      query: adminQueries.nothing,
      body: 'KeyToBlock',
      answers: { 200: ['The block holds at every endpoint and resource.', 'BlockedKey'] },
      refusals: { 409: 'The list of blocked keys is full.' },
    },
    DELETE: {
      id: 'unblockKey',
      summary: "Lift a key's block",
      query: adminQueries.blockedKey,
      answers: { 200: ['The key is not blocked.', 'Unblocking'] },
    },
  },
  'revocation-lists': {
    tag: 'Stops',
    onlyAt: 'with `revocation`',
    GET: {
      id: 'listRevocationLists',
      summary: 'Show the state of the certificate revocation lists',
      query: adminQueries.nothing,
      answers: { 200: ['All of them.', 'RevocationLists'] },
    },
    POST: {
      id: 'refreshRevocationList',
      summary: 'Read one revocation list now',
      query: adminQueries.revocationList,
      answers: { 200: ['The `result` says whether the list was taken.', 'RefreshedList'] },
      refusals: { 404: "The `url` is not among the tenant's lists." },
    },
  },
  'admin-users': {
    tag: 'Sandbox',
    onlyAt: 'whose `login.type` is `builtin`',
    POST: {
      id: 'addUser',
      summary: 'Add a test customer',
      body: 'NewUser',
      answers: { 201: ['The customer is added.', 'SavedUser'] },
      refusals: { 409: 'The username is taken.' },
    },
    PUT: {
      id: 'putUser',
      summary: 'Add or replace a test customer',
      body: 'NewUser',
      answers: { 200: ['The customer is stored.', 'SavedUser'] },
    },
    DELETE: {
      id: 'deleteUser',
      summary: 'Delete a test customer',
      query: adminQueries.user,
      answers: { 200: ['The customer is deleted. Their grants stay.', 'User'] },
      refusals: { 404: 'No customer has this username.' },
    },
  },
  'admin-sandbox': {
    tag: 'Sandbox',
    onlyAt: 'whose `sandbox` is true',
    GET: {
      id: 'getSandbox',
      summary: 'Read the settings that a tool needs to set up test clients',
      answers: { 200: ['The settings.', 'Sandbox'] },
    },
  },
};
