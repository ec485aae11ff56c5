import type { KeyObject } from 'node:crypto';

/** The curves that we accept, P-256, P-384 and P-521, with the order of each. */
export const curveOrders: ReadonlyMap<string, bigint> = new Map([
  ['prime256v1', 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n],
  ['secp384r1', 0xffffffffffffffffffffffffffffffffffffffffffffffffc7634d81f4372ddf581a0db248b0a77aecec196accc52973n],
  [
    'secp521r1',
    0x1fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffa51868783bf2f966b7fcc0148f709a5d03bb5c9b8899c47aebb6fb71e91386409n,
  ],
]);

export const strongKeys = 'RSA of 2048 bits or more, or EC on P-256, P-384 or P-521';

/** FAPI Baseline 5.2.2-5 and -6; FAPI 2 5.4.1-2 and -3 */
export function isStrongKey({ asymmetricKeyType, asymmetricKeyDetails = {} }: KeyObject): boolean {
  const { modulusLength = 0, publicExponent = 0n, namedCurve = '' } = asymmetricKeyDetails;
  if (asymmetricKeyType === 'ec') return curveOrders.has(namedCurve);
  // With an exponent of 1, anyone can sign.
  return asymmetricKeyType === 'ed25519' || (modulusLength >= 2048 && publicExponent >= 3n);
}
