import type { NameSource } from '../protocol/input/admin-types.ts';
import { type Html, html } from './html.ts';
import { quoted, type Wording } from './wording.ts';

interface Named {
  readonly client_name: string;
  readonly name_source?: NameSource;
  readonly organisation?: string;
}

/** A client that named itself could call itself the bank, so the customer is told whose word the name is. */
export function nameNote({ say }: Wording, { client_name, name_source, organisation }: Named): Html {
  if (name_source !== 'client') return html``;
  const runner = organisation
    ? say('name.organisation', { organisation: quoted(organisation) })
    : say('name.noOrganisation');
  return html`<p class="note warning">${say('name.ownClaim', { client: quoted(client_name) })} ${runner}</p>`;
}
