import { Secret } from 'otpauth';
import { selectClaims } from '../../shared/protocol/authorization/claims.ts';
import { newSecret } from '../../shared/protocol/keys/secrets.ts';
import type { Sandbox } from '../../shared/tenant/sandbox.ts';

/** OpenID Connect Core 5.1. The suite asks for each of these that the tenant advertises, and warns if none comes back. */
const madeUpClaims = {
  name: 'Test Example Customer',
  given_name: 'Test',
  middle_name: 'Example',
  family_name: 'Customer',
  nickname: 'Tess',
  preferred_username: 'test-customer',
  profile: 'https://customer.example/profile',
  picture: 'https://customer.example/picture.png',
  website: 'https://customer.example',
  email: 'test@customer.example',
  email_verified: true,
  gender: 'other',
  birthdate: '1990-01-01',
  zoneinfo: 'Europe/London',
  locale: 'en-GB',
  phone_number: '+442079460000',
  phone_number_verified: true,
  address: { street_address: '1 Example Street', locality: 'Exampleton', country: 'GB' },
  updated_at: 1_700_000_000,
};

export interface TestCustomer {
  readonly username: string;
  readonly subject: string;
  readonly password: string;
  readonly totp_secret: string;
  readonly claims: object;
}

/** Nobody is told the TOTP secret, so whoever reads the suite's logs cannot reach LoA 3. */
export function newTestCustomer(sandbox: Sandbox, username: string): TestCustomer {
  const claims = selectClaims(madeUpClaims, sandbox.claims);
  return { username, subject: username, password: newSecret(), totp_secret: new Secret({ size: 20 }).base32, claims };
}
