/** One decision, under the names of the tenant's audit events. It holds no token, proof or URL. */
export interface LogEntry {
  readonly outcome: 'allowed' | 'refused' | 'failed';
  readonly interaction_id: string;
  /** Of the token, once that is known to be active. On a refusal, the caller may be someone else. */
  readonly client_id?: string;
  readonly subject?: string;
  readonly grant_id?: string;
  readonly consent_id?: string;
  /** Of an answer that the verifier gives. */
  readonly status?: number;
  readonly error?: string;
  readonly error_description?: string;
  /** Something may have been stolen: `certificate_mismatch`, `key_mismatch` or `proof_replay`. */
  readonly alert?: string;
  /** Why it failed. It is text, since a logger that writes JSON would show nothing of an `Error`. */
  readonly cause?: string;
}

export function textOfCause(cause: unknown): string {
  if (!(cause instanceof Error)) return String(cause);
  // Where every address of a host refuses, Node's error has a code and no message.
  return cause.message || ((cause as NodeJS.ErrnoException).code ?? cause.name);
}

/** The caller is told only to quote the interaction id, so the cause must be somewhere. */
export function logFailures({ outcome, interaction_id, cause }: LogEntry): void {
  if (outcome === 'failed') console.error(`fapi-serverless/verifier: ${cause} (interaction ${interaction_id})`);
}
