// A bank's own login app, which signs a customer in and asks for consent. docs/external-login.md says how to run it.

import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { AdminError, adminClient } from 'fapi-serverless/admin';

const admin = adminClient({ url: process.env.FAPI_ADMIN_URL });
const acr = 'urn:fapi-serverless:loa:2';
// One made-up customer stands in for your own authentication, which must also limit attempts.
const authenticate = (form) => form.get('username') === 'carol' && form.get('password') === 'demo' && 'customer-42';
const escapeHtml = (value) => String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const runner = ({ organisation }) => (organisation ? `It is run by ${escapeHtml(organisation)}.` : '');

const page = ({ client, redirect_uri, scopes, renewable_for }, problem = '') => `<!doctype html>
<html lang="en"><meta name="viewport" content="width=device-width"><title>Example Bank</title><main>
<h1>${escapeHtml(client.client_name)} (${escapeHtml(new URL(redirect_uri).host)}) asks for access</h1>
${client.client_name_source === 'client' ? `<p>The app chose that name. ${runner(client)}</p>` : ''}
<ul>${scopes.map(({ description }) => `<li>${escapeHtml(description)}</li>`).join('')}</ul>
<p>${renewable_for ? `It lasts for ${Math.ceil(renewable_for / 86400)} days.` : 'It is for this visit only.'}</p>
<form method="post"><p role="alert">${problem}</p>
<p><label>Username <input id="username" name="username"></label></p>
<p><label>Password <input id="password" name="password" type="password"></label></p>
<button id="approve" name="choice" value="approve">Allow</button>
<button id="deny" name="choice" value="deny">Refuse</button></form></main></html>`;

async function respond(id, form) {
  const interaction = await admin.getInteraction(id);
  if (interaction.acr.required !== acr || interaction.authorization_details.length > 0) {
    return { location: await admin.refuse(id, { error_description: 'This app offers only read access' }) };
  }
  if (!form.has('choice')) return { body: page(interaction) };
  if (form.get('choice') !== 'approve') return { location: await admin.refuse(id) };
  const subject = authenticate(form);
  if (!subject) return { body: page(interaction, 'The username or the password is wrong.') };
  if (interaction.subject && interaction.subject !== subject) return { location: await admin.refuse(id) };
  // A scope with a prefix names a record, and this app has none to check it against.
  const scopes = interaction.scopes.map(({ name }) => name).filter((name) => !name.includes(':'));
  const auth_time = Math.floor(Date.now() / 1000);
  return { location: await admin.approve(id, { subject, acr, amr: ['pwd'], auth_time, scopes }) };
}

const server = createServer(async (request, response) => {
  response.setHeader('content-type', 'text/html; charset=utf-8');
  response.setHeader('content-security-policy', "default-src 'none'; frame-ancestors 'none'");
  response.setHeader('referrer-policy', 'no-referrer').setHeader('cache-control', 'no-store');
  try {
    const id = new URL(request.url, 'http://localhost').searchParams.get('interaction') || 'none';
    const { location, body } = await respond(id, new URLSearchParams(await text(request)));
    response.writeHead(location ? 303 : 200, location ? { location } : {}).end(body);
  } catch (error) {
    console.error(error.message);
    response.writeHead(error instanceof AdminError ? error.status : 500).end('Go back to the app and start again.');
  }
});
server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`Listening on ${server.address().port}`));
