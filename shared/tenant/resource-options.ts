// What an API asks of a token, as its developer writes it: for `protect`, a backend and the verifier alike.

/** It needs `scope` or `authorizationDetailsType`, or both. */
export interface ProtectOptions {
  /**
   * The scope that the token must have. With several, separated by spaces, it must have them all. `consent:*` is met by
   * any scope with that prefix.
   */
  readonly scope?: string;
  /**
   * A type of which the customer must have approved at least one detail. The API must still hold the request against
   * the details themselves.
   */
  readonly authorizationDetailsType?: string;
  /**
   * Given both of those, admit a token that has only one: for a resource that is moving from a scope to details.
   * @default false
   */
  readonly acceptEither?: boolean;
  /**
   * Also admit `client_credentials` tokens, which have no customer.
   * @default false
   */
  readonly allowClientCredentials?: boolean;
  /**
   * Also admit the bearer tokens of FAPI Baseline clients, which work for whoever holds them. For resources that
   * only read.
   * @default false
   */
  readonly allowUnboundTokens?: boolean;
  /**
   * Answer CORS for the web origins of public clients.
   * @default the same as `allowUnboundTokens`
   */
  readonly allowBrowserClients?: boolean;
}
