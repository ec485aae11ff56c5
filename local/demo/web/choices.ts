import type { ClientSettings } from '../client/connection.ts';
import { bindingOf, demoSettings } from '../relying-party.ts';
import type { Demo, DemoClient } from '../seed.ts';

/** One way for the demo client to connect. */
export interface Choice {
  readonly id: string;
  readonly client: DemoClient;
  readonly formPost: boolean;
  readonly description: string;
}

const requests: Record<ClientSettings['request'], string> = {
  plain: 'plain request',
  signed: 'signed request',
  pushed: 'signed and pushed request',
  'pushed-plain': 'pushed request',
};
const responses: Record<ClientSettings['response'], string> = {
  plain: 'plain response',
  hybrid: 'ID token in a form post',
  jarm: 'JARM',
};
const bindings = { certificate: 'mutual TLS', dpop: 'DPoP', none: 'bearer tokens' };

/** Each demo client, and for those that use JARM also `form_post.jwt`. */
export function choicesOf(demo: Demo): Choice[] {
  return demo.clients.flatMap((client) => {
    const { metadata } = client;
    const { request, response } = demoSettings(demo, client);
    const method = metadata.token_endpoint_auth_method;
    const canPost = response === 'jarm';
    return (canPost ? [false, true] : [false]).map((formPost) => ({
      id: metadata.client_id + (formPost ? '-form-post' : ''),
      client,
      formPost,
      description: [
        method === 'none' ? 'public client' : method,
        requests[request],
        formPost ? 'JARM by form_post.jwt' : responses[response],
        bindings[bindingOf(client)],
      ].join(', '),
    }));
  });
}
