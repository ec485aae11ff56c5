import { connectServer } from '../shared/aws/server.ts';
import { adminEndpoint } from '../shared/http/admin-endpoint.ts';
import { adminQueries, readQuery } from '../shared/http/admin-queries.ts';
import { json } from '../shared/http/reply.ts';
import { type HttpRequest, jsonBody } from '../shared/http/request.ts';
import { OAuthError } from '../shared/protocol/input/errors.ts';
import { answeredGrant } from '../shared/protocol/interaction/answer.ts';
import { type OpenInteraction, openInteraction } from '../shared/protocol/interaction/browser-flow.ts';
import { completeInteraction, readDecision } from '../shared/protocol/login/external-decision.ts';
import { describeInteraction } from '../shared/protocol/login/external-view.ts';
import { together } from '../shared/protocol/state/together.ts';

const server = connectServer();

const unknown = (): OAuthError => new OAuthError('not_found', 'The interaction is unknown, expired or finished');

async function interactionOf(request: HttpRequest): Promise<OpenInteraction> {
  const interaction = await openInteraction(server, readQuery(request, adminQueries.interaction).id, unknown);
  request.note({ client_id: interaction.request.client.id });
  await answeredGrant(server, interaction, unknown);
  return interaction;
}

/** It is `async` so that a bad body rejects, and `together` still waits for the other read. */
async function decisionOf(request: HttpRequest): ReturnType<typeof readDecision> {
  return readDecision(server, jsonBody(request));
}

export const handler = adminEndpoint('admin-interactions', async (request) => {
  if (request.method === 'GET') {
    const [interaction] = await together([interactionOf(request), server.stops.refresh()]);
    return json(await describeInteraction(server, interaction));
  }
  const [interaction, sent] = await together([interactionOf(request), decisionOf(request)]);
  return json(await completeInteraction(server, interaction, sent, request.note));
});
