const statuses = {
  access_denied: 400,
  conflict: 409,
  insufficient_scope: 403,
  invalid_authorization_details: 400,
  invalid_client: 401,
  invalid_client_metadata: 400,
  invalid_dpop_proof: 400,
  invalid_grant: 400,
  invalid_redirect_uri: 400,
  invalid_request: 400,
  invalid_request_object: 400,
  invalid_request_uri: 400,
  invalid_scope: 400,
  invalid_software_statement: 400,
  invalid_token: 401,
  login_required: 400,
  not_found: 404,
  server_error: 500,
  temporarily_unavailable: 503,
  too_many_requests: 429,
  unapproved_software_statement: 400,
  unauthorized_client: 400,
  unmet_authentication_requirements: 400,
  unsupported_grant_type: 400,
  unsupported_response_type: 400,
} as const;

export type ErrorCode = keyof typeof statuses;

/** What went wrong, where a customer can do something about it. */
export type Situation = 'answered' | 'ended' | 'otherBrowser';

interface Details {
  readonly situation?: Situation;
  /** Where the code's usual HTTP status does not fit. */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** These two are for the log alone. */
  readonly cause?: unknown;
  readonly alert?: Alert;
}

const longestDescription = 400;

/** Every byte of it. Unlike `encodeURIComponent`, it takes half of a surrogate pair without throwing. */
export function percentEncoded(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}

/** RFC 6749 5.2 allows only printable ASCII without a double quote or backslash. The rest is written as in a URL. */
export function asDescription(message: string): string {
  return message
    .slice(0, longestDescription)
    .replaceAll('"', "'")
    .replaceAll('\n', '; ')
    .replace(/[^\x20-\x5b\x5d-\x7e]+/g, percentEncoded)
    .slice(0, longestDescription);
}

/** Every refusal. The message is public: it says what to change, and never holds a secret. */
export class OAuthError extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly situation: Situation | undefined;
  readonly alert: Alert | undefined;

  constructor(code: ErrorCode, description: string, details: Details = {}) {
    super(description, { cause: details.cause });
    this.code = code;
    this.status = details.status ?? statuses[code];
    this.headers = details.headers ?? {};
    this.situation = details.situation;
    this.alert = details.alert;
  }

  get parameters(): { readonly error: ErrorCode; readonly error_description: string } {
    return { error: this.code, error_description: asDescription(this.message) };
  }
}

export function tryAgain(cause?: unknown): OAuthError {
  const details = { headers: { 'retry-after': '1' }, cause };
  return new OAuthError('temporarily_unavailable', 'The server is busy; try again in a moment', details);
}

/** As against a fault of ours, after which the caller is told to try again. */
export function isRefusal(error: unknown): error is OAuthError {
  return error instanceof OAuthError && error.status < 500;
}

/** Makes the error for one kind of input from the rest of a sentence that starts with its name. */
export type Refuse = (reason: string) => OAuthError;

/** For the admin API, which shows a line per problem. */
export function refuseInput(problems: readonly string[]): OAuthError {
  return new OAuthError('invalid_request', problems.join('\n'));
}

/** A refusal that suggests something was stolen or forged. Banks build alarms on these names, so none is renamed. */
export type Alert =
  | 'assertion_replay'
  | 'certificate_mismatch'
  | 'code_replay'
  | 'edge_bypass'
  | 'key_mismatch'
  | 'proof_replay'
  | 'stray_code'
  | 'wrong_browser';
