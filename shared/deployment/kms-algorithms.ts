import type { SigningAlgorithm } from '../tenant/profiles.ts';

/** Each JWS algorithm in the words of KMS. Changing a key spec replaces the deployed key. */
export const kmsAlgorithms = {
  PS256: { keySpec: 'RSA_2048', signingAlgorithm: 'RSASSA_PSS_SHA_256' },
  ES256: { keySpec: 'ECC_NIST_P256', signingAlgorithm: 'ECDSA_SHA_256' },
} as const satisfies Record<SigningAlgorithm, object>;

/** The key that clients encrypt request objects to, with RSA-OAEP-256. */
export const kmsEncryption = { keySpec: 'RSA_2048', encryptionAlgorithm: 'RSAES_OAEP_SHA_256' } as const;
