import { X509Certificate } from 'node:crypto';
import { generateRsaKeys, issueCertificate } from '../../local/certificates.ts';
import { bank, sha256 } from './bank.ts';

const keys = await generateRsaKeys();

/** A client's certificate from the local CA. They share one key, since new RSA keys are slow to make. */
export const certificate = (changes) =>
  issueCertificate({ subject: 'CN=Acme Pay', use: 'client', issuer: bank.ca, keys, ...changes });

export const thumbprintOf = ({ cert }) => sha256(new X509Certificate(cert).raw);

export const hours = (count) => new Date(Date.now() + count * 3_600_000);
