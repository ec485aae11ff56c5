import { createPrivateKey, type KeyObject } from 'node:crypto';
import type { Identity } from '../local/certificates.ts';
import { InputError } from '../shared/config/input-error.ts';
import { readPem } from '../shared/config/text-file.ts';
import { readCertificates } from '../shared/config/truststore-file.ts';

export function readPrivateKey(file: string): KeyObject {
  const pem = /-----BEGIN [A-Z ]*PRIVATE KEY-----.*?-----END [A-Z ]*PRIVATE KEY-----/s.exec(readPem(file))?.[0];
  if (!pem) throw new InputError(`${file}: holds no private key in PEM form`);
  if (pem.includes('ENCRYPTED')) throw new InputError(`${file}: the key has a passphrase; give a copy without one`);
  try {
    return createPrivateKey(pem.split(/\s*[\r\n]\s*/).join('\n'));
  } catch {
    throw new InputError(`${file}: the private key is damaged; export it again`);
  }
}

/** The certificate comes first in its file, and any others there are its chain. */
export function readIdentity(certificateFile: string, keyFile: string): Identity {
  const chain = readCertificates(certificateFile);
  const key = readPrivateKey(keyFile);
  if (!chain[0]?.checkPrivateKey(key)) {
    throw new InputError(`${keyFile}: is not the key of the first certificate in ${certificateFile}`);
  }
  return { cert: chain.join(''), key: key.export({ format: 'pem', type: 'pkcs8' }).toString() };
}
