import * as oidc from 'openid-client';
import type { Payment } from '../bank/payment-detail.ts';
import { finishAuthorization, type Pending, type Tokens } from '../client/authorization.ts';
import type { BankResponse } from '../client/bank-api.ts';
import { connectRelyingParty, demoSettings, type RelyingParty } from '../relying-party.ts';
import type { Demo } from '../seed.ts';
import type { Choice } from './choices.ts';
import { Trace } from './trace.ts';

export interface Account {
  readonly id: string;
  readonly currency: string;
  readonly balance: string;
}

type Held = Pick<Tokens, 'access_token' | 'refresh_token'>;

function bodyOf<Body>({ status, body }: BankResponse): Body {
  if (status >= 300) throw new Error((body as { error_description?: string }).error_description ?? `Status ${status}`);
  return body as Body;
}

/** What the demo client has with the bank, for one browser and one choice of profile. */
export class BankLink {
  readonly choice: Choice;
  readonly trace: Trace;
  readonly #party: RelyingParty;
  #waiting: { readonly pending: Pending; readonly payment?: Payment } | undefined;
  #tokens: Held | undefined;

  private constructor(choice: Choice, trace: Trace, party: RelyingParty) {
    this.choice = choice;
    this.trace = trace;
    this.#party = party;
  }

  static async open(demo: Demo, choice: Choice): Promise<BankLink> {
    const { client, formPost } = choice;
    const trace = new Trace(client.privateJwks);
    const fetch = trace.around(demoSettings(demo, client).fetch);
    return new BankLink(choice, trace, await connectRelyingParty(demo, client, { fetch, formPost }));
  }

  get isConnected(): boolean {
    return this.#tokens !== undefined;
  }

  get isWaiting(): boolean {
    return this.#waiting !== undefined;
  }

  /** Returns where to send the customer: to approve reading, or else this one payment. */
  async authorize(payment?: Payment): Promise<string> {
    const { url, pending } = await this.#party.authorize(payment ? 'openid' : 'openid accounts', payment);
    this.#waiting = { pending, payment };
    await this.trace.add('The browser goes to the bank', { URL: url.origin + url.pathname, Request: url.searchParams });
    return url.href;
  }

  /** Takes the customer's return, once. Returns what to tell them. */
  async finish(pathAndQuery: string, posted: URLSearchParams | undefined): Promise<string> {
    const waiting = this.#waiting;
    if (!waiting) throw new Error('This app did not start that request, or has finished it');
    this.#waiting = undefined;
    const url = new URL(pathAndQuery, waiting.pending.redirectUri);
    await this.trace.add(`The browser comes back, by ${posted ? 'POST' : 'GET'}`, {
      Response: posted ?? url.searchParams,
    });
    const request = new Request(url, posted && { method: 'POST', body: posted });
    const tokens = await finishAuthorization(this.#party.connection, waiting.pending, request);
    if (!waiting.payment) {
      this.#tokens = tokens;
      return 'You are connected.';
    }
    try {
      const { amount, currency, payee } = bodyOf<Payment>(await this.#party.pay(tokens.access_token, waiting.payment));
      return `Paid ${amount} ${currency} to ${payee}.`;
    } finally {
      // The customer came for one payment, so the app keeps no right to make another.
      await this.#revoke(tokens);
    }
  }

  /** Nothing, where the bank has ended the access. */
  async accounts(): Promise<readonly Account[] | undefined> {
    let response = this.#tokens && (await this.#party.accounts(this.#tokens.access_token));
    if (response?.status === 401) {
      this.#tokens = await this.#renewed();
      response = this.#tokens && (await this.#party.accounts(this.#tokens.access_token));
    }
    return response && bodyOf<{ accounts: Account[] }>(response).accounts;
  }

  async disconnect(): Promise<void> {
    if (this.#tokens) await this.#revoke(this.#tokens);
    this.#tokens = undefined;
  }

  async #renewed(): Promise<Held | undefined> {
    const refresh_token = this.#tokens?.refresh_token;
    const { config, options } = this.#party.connection;
    try {
      return refresh_token
        ? { ...(await oidc.refreshTokenGrant(config, refresh_token, undefined, options)), refresh_token }
        : undefined;
    } catch (error) {
      if (error instanceof oidc.ResponseBodyError && error.error === 'invalid_grant') return undefined;
      throw error;
    }
  }

  #revoke({ refresh_token, access_token }: Held): Promise<void> {
    return oidc.tokenRevocation(this.#party.connection.config, refresh_token ?? access_token);
  }
}
