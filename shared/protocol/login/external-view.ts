import { describeScope } from '../../tenant/scopes.ts';
import { acrOf, requiredLoa } from '../authorization/authentication-request.ts';
import { claimNamesIn, describeClaims } from '../authorization/claims.ts';
import { findOwner } from '../clients/lookup.ts';
import { describeDetail } from '../details/wording.ts';
import type { Interaction } from '../input/admin-types.ts';
import { OAuthError } from '../input/errors.ts';
import type { OpenInteraction } from '../interaction/browser-flow.ts';
import type { Server } from '../state/server.ts';

/** What the bank's login app may know of an interaction. It has no secret, and nothing of any decision. */
export async function describeInteraction(server: Server, interaction: OpenInteraction): Promise<Interaction> {
  const { tenant } = server;
  const { id, request, decision, client_name, policy_uri, tos_uri, started_at, expires_at } = interaction;
  const client = await findOwner(server, request.client);
  if (!client) throw new OAuthError('not_found', "The interaction's client was removed or disabled");
  // An interaction of format 1 does not say, so its name counts as the client's own claim.
  const { name_source = 'client', organisation } = interaction;
  const { client_id, fapi_profile, client_uri, logo_uri, software_id } = client.metadata;
  return {
    id,
    status: decision ? 'decided' : 'pending',
    started_at,
    expires_at,
    client: {
      client_id,
      client_name,
      client_name_source: name_source,
      organisation,
      fapi_profile,
      client_uri,
      logo_uri,
      policy_uri,
      tos_uri,
      software_id,
    },
    redirect_uri: request.target.redirect_uri,
    scopes: request.scopes.map((name) => ({
      ...describeScope(tenant, name),
      acr: acrOf(tenant, requiredLoa(tenant, { scopes: [name] }, request.assurance.essential)),
    })),
    claims: request.raw?.claims ?? {},
    customer_claims: describeClaims(tenant, claimNamesIn(request)),
    authorization_details: request.authorization_details ?? [],
    described_details: request.authorization_details?.map((detail) => describeDetail(tenant, detail)) ?? [],
    acr: {
      required: acrOf(tenant, request.assurance.required),
      wanted: acrOf(tenant, request.assurance.wanted),
      values: request.raw?.acr_values ?? [],
    },
    subject: request.subject,
    login_hint: request.login_hint,
    ui_locales: request.target.ui_locales ?? [],
    renewable_for: interaction.renewable_for,
  };
}
