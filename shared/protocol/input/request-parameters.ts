import type { JWK } from 'jose';
import { type ErrorCode, OAuthError } from './errors.ts';
import { excessOf, type JsonObject } from './json.ts';
import type { Parameters } from './parameters.ts';

declare const accepted: unique symbol;

/** The parameters that count. Beside a request object, nothing does (FAPI Advanced 5.2.2-10). */
export interface RequestParameters {
  readonly values: JsonObject;
  readonly isSigned: boolean;
  readonly signer?: JWK;
  readonly [accepted]: true;
}

export function refuseRequestObject(reason: string): OAuthError {
  return new OAuthError('invalid_request_object', `The request object ${reason}`);
}

/** For the claims of a request object that has been verified. */
export function signedParameters(values: JsonObject, signer?: JWK): RequestParameters {
  return { values, isSigned: true, signer } as RequestParameters;
}

/** For a client that may send its request unsigned. */
export function plainParameters(parameters: Parameters): RequestParameters {
  const values: JsonObject = Object.fromEntries(parameters);
  return { values, isSigned: false } as RequestParameters;
}

/** The lists that a form separates with spaces. In a request object, some clients write them as arrays. */
const listParameters = ['scope', 'acr_values', 'ui_locales', 'prompt'];

function sentValue({ values }: RequestParameters, name: string): unknown {
  const value = values[name];
  const isList = listParameters.includes(name) && Array.isArray(value);
  return isList && value.every((each) => typeof each === 'string') ? value.join(' ') : value;
}

/** A text parameter. Null and empty count as absent (RFC 6749 3.1). */
export function textParameter(parameters: RequestParameters, name: string, mostBytes = 2048): string | undefined {
  const value = sentValue(parameters, name);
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

/** An object or an array, or the text of one. Some libraries put that text into request objects too. */
export function jsonParameter(
  { values }: RequestParameters,
  name: string,
  code: ErrorCode = 'invalid_request',
): unknown {
  let value = values[name];
  if (value === undefined || value === null || value === '') return undefined;
  try {
    if (typeof value === 'string') value = JSON.parse(value);
  } catch {
    throw new OAuthError(code, `The ${name} parameter must be JSON`);
  }
  const excess = excessOf(value);
  if (excess) throw new OAuthError(code, `The ${name} parameter ${excess}`);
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
