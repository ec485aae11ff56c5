import { OAuthError } from '../errors.ts';
import type { JsonObject, Parameters } from '../parameters.ts';

declare const accepted: unique symbol;

/** The parameters that count. Beside a request object, nothing does (FAPI Advanced 5.2.2-10). */
export interface RequestParameters {
  readonly values: JsonObject;
  readonly isSigned: boolean;
  readonly [accepted]: true;
}

export function refuseRequestObject(reason: string): OAuthError {
  return new OAuthError('invalid_request_object', `The request object ${reason}`);
}

/** For the claims of a request object that has been verified. */
export function signedParameters(values: JsonObject): RequestParameters {
  return { values, isSigned: true } as RequestParameters;
}

/** For a client that may send its request unsigned. */
export function plainParameters(parameters: Parameters): RequestParameters {
  const values: JsonObject = Object.fromEntries(parameters);
  return { values, isSigned: false } as RequestParameters;
}

/** A text parameter. Null and empty count as absent (RFC 6749 3.1). */
export function textParameter({ values }: RequestParameters, name: string, mostBytes = 2048): string | undefined {
  const value = values[name];
  if (value === undefined || value === null || value === '') return undefined;
  // A lone surrogate could not be echoed exactly.
  if (typeof value !== 'string' || /\p{Cs}/u.test(value)) {
    throw refuseRequestObject(`has a ${name} that is not a string of text`);
  }
  // Measured as JSON, which is how it travels back inside a JWT, in a header of limited size.
  if (Buffer.byteLength(JSON.stringify(value)) - 2 > mostBytes) {
    throw new OAuthError('invalid_request', `${name} must be at most ${mostBytes} bytes`);
  }
  return value;
}

export function refuseMissing({ isSigned }: RequestParameters, description: string): OAuthError {
  return new OAuthError('invalid_request', description + (isSigned ? ', inside the request object' : ''));
}

export function requiredParameter(parameters: RequestParameters, name: string): string {
  const value = textParameter(parameters, name);
  if (value === undefined) throw refuseMissing(parameters, `${name} is required`);
  return value;
}
