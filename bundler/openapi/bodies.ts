// The named schemas of the admin API. Those of requests are the ones that the functions validate with. Those of
// responses are written only here, so that no function carries them, and the type checker holds each to its type.

import * as v from 'valibot';
import {
  type ClientPage,
  type ClientView,
  importedSecret,
  type StoredClient,
} from '../../shared/protocol/clients/administration.ts';
import { keyToBlockSchema } from '../../shared/protocol/clients/key-blocks.ts';
import type * as Admin from '../../shared/protocol/input/admin-types.ts';
import type { ErrorCode } from '../../shared/protocol/input/errors.ts';
import { jsonObject } from '../../shared/protocol/input/validation.ts';
import { keySetSchema } from '../../shared/protocol/keys/key-set-schema.ts';
import { decisionSchema } from '../../shared/protocol/login/external-decision.ts';
import { userSchema } from '../../shared/protocol/login/users.ts';
import { initialTokenSchema } from '../../shared/protocol/registration/initial-token.ts';
import { metadataSchema } from '../../shared/protocol/state/client-metadata.ts';
import { profileNames } from '../../shared/tenant/profiles.ts';
import type { Access, Sandbox } from '../../shared/tenant/sandbox.ts';
import { type Described, edgeTypes, loas } from '../../shared/tenant/tenant.ts';

/** Every member with whether it may be absent, so that two types have one form only if they allow the same JSON. */
type Form<Type> = Type extends readonly (infer Item)[]
  ? Form<Item>[]
  : Type extends object
    ? { -readonly [Key in keyof Type]-?: [Form<Exclude<Type[Key], undefined>>, undefined extends Type[Key] ? 0 : 1] }
    : Type;

type IsSame<One, Other> = [Form<One>, Form<Other>] extends [Form<Other>, Form<One>] ? true : false;

/** Returns the schema, and compiles only if that allows exactly what `Type` does. */
function exactly<Type>() {
  return <Schema extends v.GenericSchema>(
    schema: Schema & (IsSame<v.InferOutput<Schema>, Type> extends true ? unknown : 'The schema differs from its type'),
  ): Schema => schema;
}

function explained<Schema extends v.GenericSchema>(schema: Schema, description: string) {
  return v.pipe(schema, v.description<v.InferOutput<Schema>, string>(description));
}

export function schemaRef(name: string): { $ref: string } {
  return { $ref: `#/components/schemas/${name}` };
}

const text = v.string();
const texts = v.array(text);
const optionalText = v.optional(text);
const whole = v.pipe(v.number(), v.integer());
const time = v.pipe(v.number(), v.safeInteger());

const named = exactly<Described>()(v.object({ name: text, description: optionalText }));
const nameSource = exactly<Admin.NameSource>()(v.picklist(['bank', 'directory', 'client']));
const detail = exactly<Admin.AuthorizationDetail>()(v.looseObject({ type: text }));
const detailField = exactly<Admin.DetailField>()(v.object({ label: text, value: text }));
const detailMember = exactly<Admin.DetailMember>()(v.object({ path: text, value: text }));
const describedDetail = exactly<Admin.DescribedDetail>()(
  v.object({ type: text, description: optionalText, fields: v.array(detailField), others: v.array(detailMember) }),
);
const requestedScope = exactly<Admin.RequestedScope>()(v.object({ ...named.entries, acr: text }));
const interactionAcr = exactly<Admin.InteractionAcr>()(v.object({ required: text, wanted: text, values: texts }));
const interactionClient = exactly<Admin.InteractionClient>()(
  v.object({
    client_id: text,
    client_name: text,
    client_name_source: nameSource,
    organisation: optionalText,
    fapi_profile: text,
    ...v.entriesFromList(['client_uri', 'logo_uri', 'policy_uri', 'tos_uri', 'software_id'], optionalText),
  }),
);

const interaction = exactly<Admin.Interaction>()(
  v.object({
    id: text,
    status: v.picklist(['pending', 'decided']),
    started_at: time,
    expires_at: time,
    client: interactionClient,
    redirect_uri: text,
    scopes: v.array(requestedScope),
    claims: jsonObject,
    customer_claims: v.array(named),
    authorization_details: v.array(detail),
    described_details: v.array(describedDetail),
    acr: interactionAcr,
    subject: optionalText,
    login_hint: optionalText,
    ui_locales: texts,
    renewable_for: v.optional(whole),
  }),
);

const grant = exactly<Admin.Grant>()(
  v.object({
    grant_id: text,
    status: v.picklist(['active', 'revoked', 'ended']),
    subject: text,
    pairwise_subject: optionalText,
    consent_id: optionalText,
    client_id: text,
    client_name: text,
    client_name_source: v.optional(nameSource),
    organisation: optionalText,
    redirect_uri: text,
    scopes: v.array(named),
    customer_claims: v.array(named),
    authorization_details: v.optional(v.array(detail)),
    acr: text,
    renewable: v.boolean(),
    created_at: time,
    expires_at: time,
  }),
);

const blockedKey = exactly<Admin.BlockedKey>()(
  v.object({ key_id: text, name: optionalText, certificate: optionalText, jkt: optionalText, blocked_at: time }),
);

const revocationList = exactly<Admin.RevocationList>()(
  v.object({
    url: text,
    status: v.picklist(['current', 'stale', 'unread']),
    issuer: optionalText,
    entries: v.optional(whole),
    this_update: v.optional(time),
    next_update: v.optional(time),
  }),
);

const user = exactly<Admin.User>()(v.object({ username: text, subject: text }));

const profiles = v.array(v.picklist(profileNames));
const access = exactly<Access>()(v.object({ name: text, loa: v.picklist(loas), profiles }));

/** What is stored has its defaults filled in, so an answer always has those members. */
const storedMembers = Object.fromEntries(
  Object.entries(metadataSchema.entries).map(([name, member]): [string, unknown] => [
    name,
    'default' in member && member.default !== undefined ? member.wrapped : member,
  ]),
) as typeof metadataSchema.entries;

const suspended = v.optional(
  explained(v.literal(true), 'Present while the client is suspended. An update may send it back, but cannot set it.'),
);
const client = exactly<ClientView>()(v.object({ ...storedMembers, suspended }));
const clientPage = exactly<ClientPage>()(
  v.object({
    clients: v.array(client),
    next: v.optional(explained(text, 'Present while there is another page. Send it as `after`.')),
  }),
);

const errorCodes = [
  'access_denied',
  'conflict',
  'invalid_client_metadata',
  'invalid_request',
  'not_found',
  'server_error',
  'temporarily_unavailable',
] as const satisfies readonly ErrorCode[];

const [approval, refusal] = decisionSchema.options;

/** Each becomes a class of this name in a generated client, so renaming one breaks the programs that use it. */
export const bodies = {
  Interaction: interaction,
  InteractionClient: interactionClient,
  InteractionAcr: interactionAcr,
  RequestedScope: requestedScope,
  NameSource: nameSource,
  Described: named,
  AuthorizationDetail: detail,
  DescribedDetail: describedDetail,
  DetailField: detailField,
  DetailMember: detailMember,
  Decision: decisionSchema,
  Approval: exactly<Admin.Approval & { approved: true }>()(approval),
  Refusal: exactly<Admin.Refusal & { approved: false }>()(refusal),
  Resumption: exactly<Admin.Resumption>()(v.object({ resume_url: text })),

  Grant: grant,
  GrantPage: exactly<Admin.GrantPage>()(v.object({ grants: v.array(grant), next: optionalText })),
  RevokedGrants: exactly<Admin.RevokedGrants>()(v.object({ revoked: texts, next: optionalText })),
  Erasure: exactly<Admin.Erasure>()(v.object({ erased: texts })),

  ClientUpdate: explained(
    v.strictObject({ ...metadataSchema.entries, ...importedSecret.entries, suspended }),
    'Metadata in the names of RFC 7591. docs/admin-api.md explains each member, under "Client metadata".',
  ),
  StoredClient: exactly<StoredClient>()(
    v.object({
      ...storedMembers,
      client_secret: v.optional(explained(text, 'A new secret, which is shown only this once.')),
      warnings: v.optional(explained(texts, 'What the change does that its sender may not expect.')),
    }),
  ),
  ClientView: client,
  ClientPage: clientPage,
  // Not a union: a generated client that ignores unknown members would read every page as an empty client.
  ClientOrPage: v.pipe(
    v.partial(v.object({ ...client.entries, ...clientPage.entries })),
    v.minEntries(1),
    v.description('Either the members of a `ClientView`, or those of a `ClientPage`.'),
    v.metadata({ dependentSchemas: { client_id: schemaRef('ClientView'), clients: schemaRef('ClientPage') } }),
  ),
  KeySet: keySetSchema,
  InitialAccessTokenRequest: initialTokenSchema,
  InitialAccessToken: exactly<Admin.InitialAccessToken>()(v.object({ initial_access_token: text, expires_in: whole })),

  ClientStanding: exactly<Admin.ClientStanding>()(
    v.object({ client_id: text, suspended: v.boolean(), enabled: v.boolean() }),
  ),
  KeyToBlock: explained(keyToBlockSchema, 'Either one `certificate` in PEM form, or a public `jwk`.'),
  BlockedKey: blockedKey,
  BlockedKeys: exactly<Admin.BlockedKeys>()(v.object({ keys: v.array(blockedKey) })),
  Unblocking: exactly<Admin.Unblocking>()(v.object({ key_id: text, was_blocked: v.boolean() })),
  RevocationList: revocationList,
  RevocationLists: exactly<Admin.RevocationLists>()(v.object({ lists: v.array(revocationList) })),
  RefreshedList: exactly<Admin.RefreshedList>()(
    v.object({
      ...revocationList.entries,
      result: v.picklist(['updated', 'unchanged', 'refused']),
      reason: optionalText,
    }),
  ),

  NewUser: userSchema,
  User: user,
  SavedUser: exactly<Admin.SavedUser>()(v.object({ ...user.entries, tenant_name: text })),
  SandboxAccess: access,
  Sandbox: exactly<Sandbox>()(
    v.object({
      name: text,
      issuer: text,
      mtls_origin: text,
      edge: v.picklist(edgeTypes),
      login: v.picklist(['builtin', 'external', 'oidc']),
      profiles,
      scopes: v.array(access),
      authorization_details_types: v.array(access),
      claims: texts,
      truststore: explained(texts, 'Certificates in PEM form.'),
    }),
  ),

  // One object and not a choice of two, which many generators cannot make an exception of.
  AdminError: explained(
    v.object({
      error: v.optional(v.picklist(errorCodes)),
      error_description: v.optional(explained(text, 'One line for each problem.')),
      message: optionalText,
    }),
    'The server sends `error` and `error_description`. Where API Gateway itself answers, there is only `message`.',
  ),
} satisfies Record<string, v.GenericSchema>;

export type BodyName = keyof typeof bodies;
