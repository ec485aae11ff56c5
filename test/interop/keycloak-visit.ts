import { expect } from 'vitest';

const attribute = (tag, name) => new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1].replaceAll('&amp;', '&');

/** One customer's browser, on its way from a client through Keycloak's own pages and back. `page` is what it shows. */
export class Visit {
  constructor(client) {
    this.client = client;
    // A jar of cookies for each site.
    this.atBank = client.bank.newBrowser();
    this.atKeycloak = client.bank.newBrowser();
  }

  async begin(changes, edit = (url) => url) {
    const { location, html } = await this.atBank.open(await this.client.byValueUrl(changes));
    expect(location, html).toBeDefined();
    this.upstreamUrl = location;
    this.page = await this.atKeycloak.open(edit(location));
    return this;
  }

  /** Sends the page's form, which must have those fields, and follows a way back to the bank. */
  async submit(typed) {
    const { html, url } = this.page;
    for (const name of Object.keys(typed)) expect(html).toContain(`name="${name}"`);
    const [form] = html.match(/<form\s.*?<\/form>/gs).filter((each) => each.includes('type="submit"'));
    const hidden = (form.match(/<input\s[^>]*type="hidden"[^>]*>/g) ?? []).map((tag) => [
      attribute(tag, 'name'),
      attribute(tag, 'value') ?? '',
    ]);
    const action = new URL(attribute(form, 'action'), url).href;
    this.page = await this.atKeycloak.open(action, { ...Object.fromEntries(hidden), ...typed });
    if (this.page.location) this.page = await this.atBank.open(this.page.location);
  }

  /** Keycloak does not ask for the name of a customer who has a session. */
  typePassword({ username, password }) {
    return this.submit({ ...(this.page.html.includes('name="username"') && { username }), password });
  }

  typeCode(otp) {
    return this.submit({ otp });
  }

  /** Consents at the bank. Returns the client's tokens, and the claims of its ID token. */
  async approve() {
    const { parameters } = await this.client.responseIn(await this.atBank.press(this.page, 'approve'));
    const { body } = await this.client.redeem(parameters.code);
    return { ...body, idToken: await this.client.claimsOf(body.id_token) };
  }
}
