// It uses node:https, since an ES module bundle that holds undici does not load, and `fetch` takes no certificate.

import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import * as v from 'valibot';
import { textOf } from '../../shared/outbound/guarded-request.ts';
import { asDescription, tryAgain } from '../../shared/protocol/input/errors.ts';
import { inTime } from './in-time.ts';
import type { Settings } from './options.ts';

/** It is made anew for each attempt, since an assertion works once. */
type Form = () => Promise<URLSearchParams>;

/** Gets, or posts a form. A fault that may pass throws the 503, and any other an error that becomes a 500. */
export type JsonCall = <Schema extends v.GenericSchema>(
  url: string,
  schema: Schema,
  form?: Form,
) => Promise<v.InferOutput<Schema>>;

/** In milliseconds. A load balancer closes a connection after 60 idle seconds. */
const longestIdle = 30_000;

const refusal = v.object({ error: v.string(), error_description: v.string() });

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** No error quotes a successful answer, which holds a customer's data. */
function parseAnswer<Schema extends v.GenericSchema>(
  url: string,
  schema: Schema,
  status: number,
  text: string,
): v.InferOutput<Schema> {
  const body = jsonIn(text);
  if (status !== 200) {
    const reason = v.is(refusal, body) ? ` ${asDescription(`${body.error}: ${body.error_description}`)}` : '';
    const error = new Error(`${url} answered ${status}${reason}`);
    throw status >= 500 || status === 429 || status === 408 ? tryAgain(error) : error;
  }
  const result = v.safeParse(schema, body);
  // The output has the defaults, but lacks any member of the bank's that is named `constructor` or `prototype`.
  if (result.success) return { ...(result.output as object), ...(body as object) };
  const member = v.getDotPath(result.issues[0]);
  throw new Error(`${url} answered ${member ? `without a valid ${member}` : 'with no JSON object'}`);
}

export function jsonCalls({ secureContext, timeoutSeconds }: Settings): JsonCall {
  // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot let another host vouch for tokens.
  const agent = new Agent({ secureContext, rejectUnauthorized: true, keepAlive: true, timeout: longestIdle });

  async function responseTo(url: string, form: Form | undefined, signal: AbortSignal): Promise<IncomingMessage> {
    const body = (await form?.())?.toString();
    const headers = {
      accept: 'application/json',
      ...(body && { 'content-type': 'application/x-www-form-urlencoded' }),
    };
    const sent = request(url, { method: body ? 'POST' : 'GET', agent, signal, headers });
    try {
      // A later error also ends the response, and is reported from there.
      const [response] = await once(sent.on('error', () => undefined).end(body), 'response');
      return response;
    } catch (error) {
      // The other end closed a kept connection just as it was used. Both calls only read, so they can be repeated.
      const wasClosed =
        sent.reusedSocket && ['ECONNRESET', 'EPIPE'].includes((error as NodeJS.ErrnoException).code ?? '');
      if (wasClosed) return responseTo(url, form, signal);
      throw error;
    }
  }

  return async (url, schema, form) => {
    const { status, text } = await inTime(url, timeoutSeconds, async (signal) => {
      const response = await responseTo(url, form, signal);
      return { status: response.statusCode ?? 0, text: await textOf(response) };
    });
    return parseAnswer(url, schema, status, text);
  };
}
