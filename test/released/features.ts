// Tenants with what the example configurations leave off: every route, key and certificate that a setting can add.
// Only record.ts reads this, and saves a copy. Add a new feature here before recording the release that has it.

const account = '111111111111';
const certificate = (region, number) =>
  `arn:aws:acm:${region}:${account}:certificate/00000000-0000-4000-8000-00000000000${number}`;

const profiles = ['fapi1-advanced', 'fapi1-baseline', 'fapi1-read-write-2017', 'fapi2', 'fapi2-message-signing'];
const truststore = 'truststores/example-ca.pem';
const text = { type: 'string' };
const scopes = { accounts: { description: 'See your accounts', loa: 2, profiles } };

const own = {
  name: 'Bank with its own login',
  account,
  region: 'eu-west-1',
  edge: 'api-gateway',
  hosts: {
    issuer: { domainName: 'auth.own.example' },
    mtls: { domainName: 'mtls.own.example', certificateArn: certificate('eu-west-1', 1), certificateIsImported: true },
  },
  hostedZone: { hostedZoneId: 'Z0000000EXAMPLE', zoneName: 'own.example' },
  truststore,
  login: { type: 'external', url: 'https://login.own.example' },
  profiles,
  scopes,
  revocation: { crls: ['http://crl.own.example/ca.crl'] },
  keys: { published: [1, 2, 3, 4], signing: 2 },
  claims: { email: 'See your e-mail address' },
  acr: { loa2: 'urn:example:silver', loa3: 'urn:example:gold' },
  authorizationDetails: {
    payment: {
      description: 'Make a payment',
      loa: 3,
      profiles: ['fapi2'],
      schema: { type: 'object', properties: { amount: text }, unevaluatedProperties: false },
      fields: { Amount: '{amount}' },
    },
  },
  registration: {
    profiles: ['fapi2'],
    scopes: ['accounts'],
    authorizationDetails: ['payment'],
    directories: [
      {
        issuer: 'https://directory.example',
        jwks_uri: 'https://directory.example/jwks',
        metadata: { redirect_uris: 'software_redirect_uris' },
        subject: { CN: 'software_id' },
      },
    ],
  },
  outbound: { privateHosts: ['directory.example'], truststore },
  limits: { requestsPerMinute: 600 },
  throttle: { pages: 50, clients: 100, admin: 20 },
  kmsQuota: 2000,
  logRetentionDays: 3653,
  alarmTopicArn: `arn:aws:sns:eu-west-1:${account}:alarms`,
};

const upstream = {
  name: 'Bank with a provider',
  edge: 'cloudfront',
  hosts: {
    issuer: {
      domainName: 'auth.upstream.example',
      certificateArn: certificate('eu-west-1', 2),
      cloudFrontCertificateArn: certificate('us-east-1', 3),
    },
    mtls: {
      domainName: 'mtls.upstream.example',
      certificateArn: certificate('eu-west-1', 4),
      certificateIsImported: true,
      ownershipCertificateArn: certificate('eu-west-1', 5),
      cloudFrontCertificateArn: certificate('us-east-1', 6),
    },
  },
  cloudFront: {
    clientCertificateArn: certificate('us-east-1', 7),
    clientTruststore: 'truststores/example-cloudfront-ca.pem',
    webAclArn: `arn:aws:wafv2:us-east-1:${account}:global/webacl/example/1`,
  },
  truststore,
  login: {
    type: 'oidc',
    issuer: 'https://id.upstream.example',
    clientId: 'open-banking',
    clientAuthentication: { method: 'private_key_jwt', alg: 'ES256', audience: 'token_endpoint' },
    pushRequests: false,
    scope: 'openid email',
    subjectClaim: 'customer_id',
    levels: [
      { loa: 2, acr: 'silver' },
      { loa: 3, amr: ['pwd', 'otp'] },
    ],
  },
  scopes: {
    accounts: { description: 'See your accounts', loa: 2 },
    payments: { description: 'Make payments', loa: 3 },
  },
  // What the German messages translate.
  profiles: ['fapi1-advanced', 'fapi2'],
  claims: { name: 'See your name', email: 'See your e-mail address' },
  authorizationDetails: {
    payment_initiation: {
      description: 'Make this one payment',
      loa: 3,
      profiles: ['fapi2'],
      schema: {
        type: 'object',
        properties: { amount: text, payee: text, account: text, reference: text },
        unevaluatedProperties: false,
      },
      fields: { Amount: '{amount}', Payee: '{payee}', Account: '{account}', Reference: '{reference}' },
    },
  },
  // The first generation is retired.
  keys: { published: [2], signing: 2 },
  branding: { logo: 'local/demo/logo.svg', color: '#0a5c36' },
  messages: { de: 'local/demo/messages.de.json' },
  defaultLocale: 'de',
  timeZone: 'Europe/Berlin',
  lifetimes: { requestUri: 90, interaction: 600, code: 30, clientCache: 0, fetchedKeys: 60 },
};

export const features = { tenants: { own, upstream } };
