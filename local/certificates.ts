import 'reflect-metadata';
import { createPrivateKey, KeyObject } from 'node:crypto';
import * as x509 from '@peculiar/x509';

/** Both as PEM text. */
export interface Identity {
  readonly cert: string;
  readonly key: string;
}

export interface CertificateRequest {
  /** In the certificate's own order, which is the reverse of RFC 4514's. */
  readonly subject: x509.X509CertificateCreateParamsName;
  readonly use: 'authority' | 'server' | 'client';
  /** Self-signed when absent. */
  readonly issuer?: Identity;
  readonly notBefore?: Date;
  readonly notAfter?: Date;
  readonly keys?: CryptoKeyPair;
  /** @default the loopback names for a server, and else none */
  readonly altNames?: x509.JsonGeneralNames;
  /** How the issuer signs, or the certificate's own key where it is self-signed. */
  readonly signature?: typeof rsa;
}

const day = 86_400_000;

// RSA, because FAPI Advanced 8.5 allows only RSA cipher suites in TLS 1.2.
const rsa = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' };

export function generateRsaKeys(modulusLength = 2048): Promise<CryptoKeyPair> {
  const publicExponent = Uint8Array.of(1, 0, 1);
  return crypto.subtle.generateKey({ ...rsa, modulusLength, publicExponent }, true, ['sign', 'verify']);
}

export function generateEcKeys(): Promise<CryptoKeyPair> {
  return crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, true, ['sign', 'verify']);
}

const loopback: x509.JsonGeneralNames = [
  { type: 'dns', value: 'localhost' },
  { type: 'ip', value: '127.0.0.1' },
];

function extensionsFor({
  use,
  altNames = use === 'server' ? loopback : undefined,
}: CertificateRequest): x509.Extension[] {
  const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
  if (use === 'authority') {
    return [
      new x509.BasicConstraintsExtension(true, undefined, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
    ];
  }
  return [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[`${use}Auth`]]),
    ...(altNames ? [new x509.SubjectAlternativeNameExtension(altNames)] : []),
  ];
}

function signingKeyOf({ key }: Identity, algorithm: typeof rsa): Promise<CryptoKey> {
  const der = createPrivateKey(key).export({ format: 'der', type: 'pkcs8' });
  return crypto.subtle.importKey('pkcs8', Uint8Array.from(der), algorithm, false, ['sign']);
}

export async function issueCertificate(request: CertificateRequest): Promise<Identity> {
  const { subject, use, issuer, signature = rsa } = request;
  const keys = request.keys ?? (await generateRsaKeys());
  const authority = issuer && new x509.X509Certificate(issuer.cert);
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: authority?.subjectName ?? subject,
    notBefore: request.notBefore ?? new Date(Date.now() - day),
    // Apple's systems refuse a server certificate that lasts much longer than two years.
    notAfter: request.notAfter ?? new Date(Date.now() + (use === 'server' ? 365 : 3650) * day),
    publicKey: keys.publicKey,
    signingKey: issuer ? await signingKeyOf(issuer, signature) : keys.privateKey,
    signingAlgorithm: signature,
    extensions: [
      ...extensionsFor(request),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(authority?.publicKey ?? keys.publicKey),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ format: 'pem', type: 'pkcs8' });
  return { cert: `${certificate.toString('pem')}\n`, key: key.toString() };
}
