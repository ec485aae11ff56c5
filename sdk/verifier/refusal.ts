import { defaultHeaders, fixedHeaders } from '../../shared/http/every-reply.ts';
import { jsonType } from '../../shared/http/reply.ts';
import type { OAuthError } from '../../shared/protocol/input/errors.ts';

/** The answer to a request that was not admitted. Send its `statusCode`, `headers` and `body` as they are. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  /** The error handlers of Express and Fastify read these two, so a refusal that nobody catches is still one. */
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  /** JSON. It never tells the `cause`. */
  readonly body: string;

  constructor({ status, headers, parameters, cause }: OAuthError, interactionId: string) {
    super(parameters.error_description, { cause });
    this.statusCode = status;
    this.headers = { ...defaultHeaders, 'content-type': jsonType, ...headers, ...fixedHeaders(interactionId) };
    this.body = JSON.stringify(parameters);
  }
}
