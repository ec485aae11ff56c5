import { createPrivateKey, type JsonWebKey, KeyObject } from 'node:crypto';
import { createSecureContext, type SecureContext } from 'node:tls';
import { wordPattern } from '../../shared/protocol/input/word.ts';
import { isStrongKey } from '../../shared/protocol/keys/strength.ts';
import type { ClientAlgorithm } from '../../shared/tenant/profiles.ts';
import { type LogEntry, logFailures, textOfCause } from './log.ts';
import type { ReplayStore } from './replay-store.ts';

/** The contents of a PEM file, and not its name. */
type Pem = string | Buffer;

/** It needs `signingKey` or `tls`, or both. */
export interface VerifierOptions {
  /** The tenant's, such as `https://auth.bank.example`. */
  readonly issuer: string;
  /** The service's own, as its clients call it. A DPoP proof must name it. */
  readonly origin: string;
  /** Of the service's own client, which is registered with `resource_server: true`. */
  readonly clientId: string;
  /** For `private_key_jwt`: RSA for PS256, P-256 for ES256, or Ed25519. A JWK's `kid` is sent too. */
  readonly signingKey?: Pem | JsonWebKey | KeyObject;
  /** For `tls_client_auth` or `self_signed_tls_client_auth`. With it, the verifier calls the tenant's mTLS host. */
  readonly tls?: { readonly cert: Pem; readonly key: Pem };
  /**
   * The CAs of the tenant's own hosts.
   * @default those that Node trusts
   */
  readonly ca?: Pem;
  /** Where DPoP proofs are remembered. With `'none'`, the service takes no DPoP tokens. */
  readonly replayStore: ReplayStore | 'none';
  /** The tenant's `financialId`, if it has one. */
  readonly financialId?: string;
  /**
   * How long to wait for each of discovery, introspection and the replay store, up to 20.
   * @default 5
   */
  readonly timeoutSeconds?: number;
  /**
   * Told of every decision.
   * @default writes the cause of each failure to standard error
   */
  readonly log?: (entry: LogEntry) => void;
}

export interface Signer {
  readonly key: KeyObject;
  readonly alg: ClientAlgorithm;
  readonly kid: string | undefined;
}

export interface Settings
  extends Required<Pick<VerifierOptions, 'issuer' | 'origin' | 'clientId' | 'timeoutSeconds' | 'log'>> {
  readonly financialId: string | undefined;
  readonly signer: Signer | undefined;
  readonly hasCertificate: boolean;
  readonly secureContext: SecureContext;
  readonly replayStore: ReplayStore | undefined;
}

const optionNames: readonly string[] = [
  'issuer',
  'origin',
  'clientId',
  'signingKey',
  'tls',
  'ca',
  'replayStore',
  'financialId',
  'timeoutSeconds',
  'log',
] satisfies (keyof VerifierOptions)[];

const refuse = (problem: string): TypeError => new TypeError(`createVerifier: ${problem}`);

function originIn(name: string, url: unknown): string {
  if (typeof url === 'string' && /^https:\/\/[^/?#@*\\\s]+\/?$/i.test(url) && URL.canParse(url))
    return new URL(url).origin;
  throw refuse(`${name} must be an https URL without a path`);
}

function wordIn(name: string, value: unknown): string {
  if (typeof value === 'string' && wordPattern.test(value)) return value;
  throw refuse(`${name} must be 1 to 255 printable ASCII characters, without spaces`);
}

/** Only its blocks, from a file that may have a byte-order mark or be UTF-16. Node would take any text for a CA. */
function pemIn(name: string, value: unknown): string {
  const text = typeof value === 'string' || Buffer.isBuffer(value) ? String(value).replaceAll('\0', '') : '';
  const blocks = text.match(/-----BEGIN [\w ]+-----.+?-----END [\w ]+-----/gs);
  if (!blocks) throw refuse(`${name} must be the contents of a PEM file`);
  return blocks.join('\n');
}

function reading<Result>(name: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw refuse(`${name} cannot be used: ${textOfCause(error)}`);
  }
}

function privateKeyIn(given: NonNullable<VerifierOptions['signingKey']>): KeyObject {
  if (given instanceof KeyObject) return given;
  const isPem = typeof given === 'string' || Buffer.isBuffer(given);
  const input = isPem ? pemIn('signingKey', given) : { key: given, format: 'jwk' as const };
  return reading('signingKey', () => createPrivateKey(input));
}

const algorithms: Readonly<Record<string, ClientAlgorithm>> = { rsa: 'PS256', prime256v1: 'ES256', ed25519: 'Ed25519' };

function signerOf(given: NonNullable<VerifierOptions['signingKey']>): Signer {
  const key = privateKeyIn(given);
  const alg = algorithms[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? ''];
  if (key.type !== 'private' || !alg || !isStrongKey(key)) {
    throw refuse('signingKey must be a private key: RSA of 2048 bits or more, EC on P-256, or Ed25519');
  }
  const { kid, alg: named } = given as JsonWebKey;
  // RFC 9864: one algorithm has two names, and a registered key may allow only one of them.
  return {
    key,
    alg: alg === 'Ed25519' && named === 'EdDSA' ? named : alg,
    kid: typeof kid === 'string' ? kid : undefined,
  };
}

function secureContextOf({ ca, tls }: VerifierOptions): SecureContext {
  const trusted = ca === undefined ? undefined : pemIn('ca', ca);
  const identity = tls && { cert: pemIn('tls.cert', tls.cert), key: pemIn('tls.key', tls.key) };
  return reading('tls', () => createSecureContext({ minVersion: 'TLSv1.2', ca: trusted, ...identity }));
}

/** It has no default, since memory would be right for one instance and silently wrong for two. */
function storeIn({ replayStore }: VerifierOptions): ReplayStore | undefined {
  if (replayStore === 'none') return undefined;
  if (typeof replayStore?.spend === 'function') return replayStore;
  throw refuse(
    "replayStore must be a store that all instances share, singleInstanceReplayStore(), or 'none' to take no DPoP tokens",
  );
}

/** The caller may be JavaScript. Whatever is wrong shows as the service starts, and not at a customer's request. */
export function settingsFrom(options: VerifierOptions): Settings {
  if (!options) throw refuse('give it options');
  const unknown = Object.keys(options).find((name) => !optionNames.includes(name));
  if (unknown) throw refuse(`there is no option ${unknown}; it has ${optionNames.join(', ')}`);
  const { signingKey, tls, financialId, timeoutSeconds = 5, log = logFailures } = options;
  if (!signingKey && !tls) throw refuse('give signingKey for private_key_jwt, or tls for mutual TLS');
  if (!(Number.isFinite(timeoutSeconds) && timeoutSeconds > 0 && timeoutSeconds <= 20)) {
    throw refuse('timeoutSeconds must be a number above 0, and at most 20');
  }
  if (typeof log !== 'function') throw refuse('log must be a function');
  return {
    issuer: originIn('issuer', options.issuer),
    origin: originIn('origin', options.origin),
    clientId: wordIn('clientId', options.clientId),
    financialId: financialId === undefined ? undefined : wordIn('financialId', financialId),
    signer: signingKey ? signerOf(signingKey) : undefined,
    hasCertificate: Boolean(tls),
    secureContext: secureContextOf(options),
    replayStore: storeIn(options),
    timeoutSeconds,
    log,
  };
}
