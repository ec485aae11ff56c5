// Finding and revoking grants, for the customer and for the bank (FAPI Baseline 5.2.2-18).

import { describeScope } from '../../tenant/scopes.ts';
import { isSameClient } from '../clients/lookup.ts';
import { type Naming, namingOf } from '../clients/vouching.ts';
import type { GrantSelector, Grant as GrantView } from '../input/admin-types.ts';
import { OAuthError } from '../input/errors.ts';
import { visibleName } from '../input/invisible.ts';
import { grantIdPattern } from '../input/word.ts';
import type { Client } from '../state/client-records.ts';
import type { Grant } from '../state/grant-records.ts';
import type { Server } from '../state/server.ts';
import { together } from '../state/together.ts';
import { isRevokedWithClient, keptUntil, revokeGrant } from '../tokens/grant-revocation.ts';
import { describeClaims } from './claims.ts';

interface Page<Each> {
  readonly grants: readonly Each[];
  readonly next?: string;
}

export async function pageOf(server: Server, selector: GrantSelector, after: string | undefined): Promise<Page<Grant>> {
  if ('grant_id' in selector) {
    const { grant_id, subject } = selector;
    const grant = grantIdPattern.test(grant_id) ? await server.grants.find(grant_id) : undefined;
    // One answer for both, so that a customer learns nothing of another's grants.
    if (!grant || (subject ?? grant.subject) !== grant.subject)
      throw new OAuthError('not_found', 'There is no such grant');
    return { grants: [grant] };
  }
  const { ids, next } = await server.grants.list(selector, after);
  const grants = await together(ids.map((id) => server.grants.find(id)));
  return { grants: grants.flatMap((grant) => grant ?? []), next };
}

async function* pagesOf(server: Server, selector: GrantSelector): AsyncGenerator<readonly Grant[]> {
  let after: string | undefined;
  do {
    const { grants, next } = await pageOf(server, selector, after);
    yield grants;
    after = next;
  } while (after !== undefined);
}

/** A disabled client can be enabled again, so its grants stay in sight. */
function statusOf({ now, tenant }: Server, grant: Grant, client: Client | undefined): GrantView['status'] {
  if (grant.revoked || (client && isRevokedWithClient(client, grant))) return 'revoked';
  // An access token can come beside the code, and works although that is never redeemed.
  const unusedAfter = grant.redeemed ? Infinity : grant.code.expires_at + tenant.lifetimes.accessToken;
  const isLive = now() < Math.min(grant.expires_at, unusedAfter) && client && isSameClient(client.ref, grant.client);
  return isLive ? 'active' : 'ended';
}

/** DynamoDB deletes an item some time after its end, so the time is checked here. */
function isDropped(server: Server, grant: Grant, client: Client | undefined): boolean {
  const revokedAt = client && isRevokedWithClient(client, grant) ? client.revoked_at : undefined;
  const withClient = revokedAt === undefined ? Infinity : keptUntil(server, revokedAt);
  return server.now() >= Math.min(grant.kept_until ?? Infinity, withClient);
}

/** A grant of format 1 does not say whose word its name was, so the client's record must. */
function namingIn(
  { tenant }: Server,
  grant: Grant,
  client: Client | undefined,
): Partial<Naming> & Pick<Naming, 'client_name'> {
  const client_name = visibleName(grant.client_name ?? '') || grant.client.id;
  if (grant.name_source || !client || !isSameClient(client.ref, grant.client)) {
    return { client_name, name_source: grant.name_source, organisation: grant.organisation };
  }
  const current = namingOf(tenant, client);
  // Whoever gave the client its name of today has not vouched for an earlier one.
  const isOwnClaim = client.registration && current.client_name !== client_name;
  return { ...current, client_name, ...(isOwnClaim && { name_source: 'client' }) };
}

function viewOf(server: Server, grant: Grant, client: Client | undefined): GrantView {
  const { tenant } = server;
  const { claims, authorization_details }: Partial<Grant> = isDropped(server, grant, client) ? {} : grant;
  const { client_name, name_source, organisation } = namingIn(server, grant, client);
  return {
    grant_id: grant.id,
    status: statusOf(server, grant, client),
    subject: grant.subject,
    pairwise_subject: grant.pseudonym?.sub,
    consent_id: grant.consent_id,
    client_id: grant.client.id,
    client_name,
    client_name_source: name_source,
    organisation,
    redirect_uri: grant.code.redirect_uri,
    scopes: grant.scopes.map((name) => describeScope(tenant, name)),
    customer_claims: describeClaims(tenant, Object.keys({ ...claims?.id_token, ...claims?.userinfo })),
    authorization_details,
    acr: grant.acr,
    renewable: grant.renewable,
    created_at: grant.created_at,
    expires_at: grant.expires_at,
  };
}

async function describe(server: Server, grants: readonly Grant[]): Promise<GrantView[]> {
  const ids = [...new Set(grants.map(({ client }) => client.id))];
  const clients = new Map(await together(ids.map(async (id) => [id, await server.clients.read(id)] as const)));
  return grants.map((grant) => viewOf(server, grant, clients.get(grant.client.id)));
}

export async function listGrants(
  server: Server,
  selector: GrantSelector,
  after: string | undefined,
): Promise<Page<GrantView>> {
  const { grants, next } = await pageOf(server, selector, after);
  return { grants: await describe(server, grants), next };
}

/** Newest first. */
export async function allGrantsOf(server: Server, subject: string): Promise<GrantView[]> {
  const all: Grant[] = [];
  for await (const grants of pagesOf(server, { subject })) all.push(...grants);
  return describe(
    server,
    all.sort((a, b) => b.created_at - a.created_at),
  );
}

/** Returns the ids of the grants that it found, whether or not they were revoked before. It is safe to repeat. */
export async function revokeGrants(
  server: Server,
  selector: Exclude<GrantSelector, { client_id: string }>,
): Promise<string[]> {
  // First, so that a grant which the list does not have yet will see the withdrawal.
  if (!('grant_id' in selector)) await server.grants.withdraw(selector, server.exactNow());
  const ids: string[] = [];
  for await (const grants of pagesOf(server, selector)) {
    await together(
      grants.filter(({ kept_until }) => kept_until === undefined).map((grant) => revokeGrant(server, grant)),
    );
    ids.push(...grants.map(({ id }) => id));
  }
  return ids;
}
