import type { AuditEvent } from './audit-events.ts';
import { type Features, featuresOf } from './features.ts';
import type { ItemKind, Permissions } from './permissions.ts';
import type { Login, TenantPolicy } from './tenant.ts';

export const hosts = ['issuer', 'mtls', 'admin'] as const;
export type Host = (typeof hosts)[number];

export interface Endpoint {
  /** The first path is the one that we publish. */
  readonly paths: readonly [string, ...string[]];
  /** Each with its audit event. The gateway passes every method on, so that the others get a 405 and not a 404. */
  readonly methods: Readonly<Partial<Record<'GET' | 'POST' | 'PUT' | 'DELETE', AuditEvent>>>;
  readonly hosts: readonly Host[];
  /** The member of the discovery document that names it. */
  readonly metadata?: string;
  /** The customer's browser navigates to it, so it has no client to authenticate: anyone can make it work. */
  readonly isPage?: true;
  /** Public clients' scripts may call it. */
  readonly servesScripts?: true;
  /** A client may send it a DPoP proof beside its own credentials. */
  readonly takesProofs?: true;
  /** Whoever may call it can sign in as anyone, so it is granted apart from the rest of the admin API. */
  readonly isForLoginApp?: true;
  /** It also runs by itself, this many minutes apart. */
  readonly schedule?: (policy: TenantPolicy) => number | undefined;
  /** Where it is false, the tenant has neither the function nor its routes. */
  readonly isEnabled?: (has: Features) => boolean;
  readonly permissions: (has: Features) => Permissions;
}

function only<const Value>(isNeeded: boolean, value: Value): Value[] {
  return isNeeded ? [value] : [];
}

/** What finding a client takes, together with all that could have stopped it. */
function clientItems(has: Features): ItemKind[] {
  return ['client', 'stops', ...only(has.revocationLists, 'crl')];
}

/** What checking an access token and its DPoP proof takes, and the origin of a browser client that sends one. */
export function resourcePermissions(has: Features): Permissions {
  return {
    items: {
      GetItem: ['access', 'grant', ...clientItems(has), ...only(has.publicClients, 'origin')],
      PutItem: only(has.dpop, 'proof'),
    },
  };
}

function hasLogin(...types: Login['type'][]): (has: Features) => boolean {
  return ({ login }) => types.includes(login.type);
}

function upstreamCredential({ login }: Features): Permissions {
  if (login.type !== 'oidc') return {};
  const authentication = login.clientAuthentication;
  return 'secretArn' in authentication
    ? { secretArn: authentication.secretArn }
    : { signingKeys: ['Sign'], signingAlgorithm: authentication.alg };
}

const table = {
  discovery: {
    paths: ['/.well-known/openid-configuration', '/.well-known/oauth-authorization-server'],
    methods: { GET: 'metadata.read' },
    hosts: ['issuer'],
    permissions: () => ({}),
  },
  jwks: {
    paths: ['/jwks'],
    methods: { GET: 'metadata.read' },
    hosts: ['issuer'],
    metadata: 'jwks_uri',
    permissions: () => ({ signingKeys: ['GetPublicKey'], encryptionKeys: ['GetPublicKey'] }),
  },
  par: {
    paths: ['/par'],
    methods: { POST: 'request.push' },
    hosts: ['issuer', 'mtls'],
    servesScripts: true,
    takesProofs: true,
    metadata: 'pushed_authorization_request_endpoint',
    permissions: (has) => ({
      items: {
        GetItem: [...clientItems(has), 'alias', ...only(has.publicClients, 'origin')],
        PutItem: ['assertion', 'request', ...only(has.dpop, 'proof')],
        UpdateItem: ['rate'],
        DeleteItem: ['assertion', ...only(has.dpop, 'proof')],
      },
      signingKeys: ['GetPublicKey'],
      encryptionKeys: ['Decrypt'],
      secretsKey: only(has.clientSecrets, 'Decrypt'),
    }),
  },
  'request-object': {
    paths: ['/request-object'],
    methods: { POST: 'request.post' },
    hosts: ['issuer', 'mtls'],
    metadata: 'request_object_endpoint',
    isEnabled: (has) => has.postedRequests,
    permissions: (has) => ({
      items: { GetItem: [...clientItems(has), 'alias'], PutItem: ['request', 'posted'], UpdateItem: ['rate'] },
      signingKeys: ['GetPublicKey'],
    }),
  },
  authorize: {
    paths: ['/authorize'],
    methods: { GET: 'authorization.start', POST: 'authorization.start' },
    hosts: ['issuer'],
    isPage: true,
    metadata: 'authorization_endpoint',
    permissions: (has) => ({
      items: { GetItem: [...clientItems(has), 'request', 'alias'], PutItem: ['interaction'] },
      signingKeys: ['Sign', 'GetPublicKey'],
      encryptionKeys: ['Decrypt'],
    }),
  },
  'sign-in': {
    paths: ['/sign-in'],
    methods: { GET: 'page.show', POST: 'customer.sign_in' },
    hosts: ['issuer'],
    isPage: true,
    isEnabled: hasLogin('builtin'),
    permissions: () => ({
      items: {
        GetItem: ['interaction', 'session', 'user'],
        PutItem: ['otp'],
        UpdateItem: ['interaction', 'session', 'attempts'],
        DeleteItem: ['attempts'],
      },
      secretsKey: ['Decrypt'],
    }),
  },
  'upstream-sign-in': {
    paths: ['/upstream'],
    methods: { GET: 'upstream.start' },
    hosts: ['issuer'],
    isPage: true,
    isEnabled: hasLogin('oidc'),
    permissions: (has) => ({
      items: { GetItem: ['interaction', 'session'] },
      ...(has.login.type === 'oidc' && has.login.pushRequests && upstreamCredential(has)),
    }),
  },
  'upstream-callback': {
    paths: ['/upstream/callback'],
    methods: { GET: 'customer.sign_in' },
    hosts: ['issuer'],
    isPage: true,
    isEnabled: hasLogin('oidc'),
    permissions: (has) => ({
      items: {
        GetItem: ['interaction', 'session', 'stray'],
        PutItem: ['stray'],
        UpdateItem: ['interaction', 'session'],
      },
      ...upstreamCredential(has),
    }),
  },
  consent: {
    paths: ['/consent'],
    methods: { GET: 'page.show', POST: 'consent.decide' },
    hosts: ['issuer'],
    isPage: true,
    isEnabled: hasLogin('builtin', 'oidc'),
    permissions: () => ({ items: { GetItem: ['interaction'], UpdateItem: ['interaction'] } }),
  },
  'connected-apps': {
    paths: ['/connected-apps'],
    methods: { GET: 'page.show', POST: 'grant.revoke' },
    hosts: ['issuer'],
    isPage: true,
    isEnabled: hasLogin('builtin', 'oidc'),
    permissions: () => ({
      items: {
        GetItem: ['session', 'grant', 'client'],
        Query: ['customer'],
        PutItem: ['session'],
        UpdateItem: ['session', 'grant'],
      },
    }),
  },
  resume: {
    paths: ['/resume'],
    methods: { GET: 'code.issue' },
    hosts: ['issuer'],
    isPage: true,
    permissions: (has) => ({
      items: {
        GetItem: ['interaction', ...clientItems(has), 'grant', 'withdrawn'],
        PutItem: [
          'grant',
          'grantee',
          'alias',
          'customer',
          'interaction',
          'request',
          ...only(has.login.type === 'external', 'consent'),
          ...only(has.frontChannelTokens, 'access'),
        ],
        UpdateItem: ['interaction', 'request', 'grant', 'pseudonym'],
        DeleteItem: ['customer'],
      },
      signingKeys: ['Sign'],
    }),
  },
  token: {
    paths: ['/token'],
    methods: { POST: 'token.issue' },
    hosts: ['issuer', 'mtls'],
    servesScripts: true,
    takesProofs: true,
    metadata: 'token_endpoint',
    permissions: (has) => ({
      items: {
        GetItem: [...clientItems(has), 'grant', 'refresh', 'withdrawn', ...only(has.publicClients, 'origin')],
        PutItem: ['assertion', 'access', 'refresh', ...only(has.dpop, 'proof')],
        UpdateItem: ['grant', 'rate'],
        DeleteItem: ['assertion', ...only(has.dpop, 'proof')],
      },
      signingKeys: ['Sign'],
      secretsKey: only(has.clientSecrets, 'Decrypt'),
    }),
  },
  introspection: {
    paths: ['/introspect'],
    methods: { POST: 'token.introspect' },
    hosts: ['issuer', 'mtls'],
    metadata: 'introspection_endpoint',
    permissions: (has) => ({
      items: {
        GetItem: [...clientItems(has), 'grant', 'access', 'refresh'],
        PutItem: ['assertion'],
        UpdateItem: ['rate'],
      },
      signingKeys: only(has.signedIntrospection, 'Sign'),
      secretsKey: only(has.clientSecrets, 'Decrypt'),
    }),
  },
  revocation: {
    paths: ['/revoke'],
    methods: { POST: 'token.revoke' },
    hosts: ['issuer', 'mtls'],
    servesScripts: true,
    metadata: 'revocation_endpoint',
    permissions: (has) => ({
      items: {
        GetItem: [...clientItems(has), 'access', 'refresh', ...only(has.publicClients, 'origin')],
        PutItem: ['assertion'],
        UpdateItem: ['grant', 'access'],
      },
      secretsKey: only(has.clientSecrets, 'Decrypt'),
    }),
  },
  userinfo: {
    paths: ['/userinfo'],
    methods: { GET: 'resource.access', POST: 'resource.access' },
    hosts: ['issuer', 'mtls'],
    servesScripts: true,
    metadata: 'userinfo_endpoint',
    permissions: resourcePermissions,
  },
  registration: {
    paths: ['/register'],
    methods: { POST: 'client.register', GET: 'client.read', PUT: 'client.change', DELETE: 'client.delete' },
    hosts: ['mtls'],
    metadata: 'registration_endpoint',
    isEnabled: (has) => has.registration,
    permissions: (has) => ({
      items: {
        GetItem: [...clientItems(has), 'initial'],
        PutItem: ['client'],
        UpdateItem: ['initial', 'origin'],
        DeleteItem: ['client'],
      },
      secretsKey: has.clientSecrets ? ['Encrypt', 'Decrypt'] : [],
    }),
  },
  'admin-clients': {
    paths: ['/clients'],
    methods: { GET: 'client.read', PUT: 'client.change', DELETE: 'client.delete' },
    hosts: ['admin'],
    permissions: (has) => ({
      items: { GetItem: ['client'], PutItem: ['client'], UpdateItem: ['origin'], DeleteItem: ['client'] },
      listsClients: true,
      secretsKey: only(has.clientSecrets, 'Encrypt'),
    }),
  },
  'admin-suspensions': {
    paths: ['/suspensions'],
    methods: { PUT: 'client.disable', DELETE: 'client.enable' },
    hosts: ['admin'],
    permissions: () => ({ items: { GetItem: ['client'], UpdateItem: ['client', 'stops'] } }),
  },
  'admin-blocked-keys': {
    paths: ['/blocked-keys'],
    methods: { GET: 'certificate.list', PUT: 'certificate.block', DELETE: 'certificate.unblock' },
    hosts: ['admin'],
    permissions: () => ({ items: { GetItem: ['stops'], PutItem: ['stops'], UpdateItem: ['stops'] } }),
  },
  'revocation-lists': {
    paths: ['/revocation-lists'],
    methods: { GET: 'crl.list', POST: 'crl.refresh' },
    hosts: ['admin'],
    schedule: ({ revocation }) => revocation?.refreshMinutes,
    isEnabled: (has) => has.revocationLists,
    permissions: () => ({ items: { GetItem: ['crl'], PutItem: ['crl'], UpdateItem: ['crl', 'stops'] } }),
  },
  'admin-initial-tokens': {
    paths: ['/initial-access-tokens'],
    methods: { POST: 'initial_token.issue' },
    hosts: ['admin'],
    isEnabled: (has) => has.registration,
    permissions: () => ({ items: { PutItem: ['initial'] } }),
  },
  'admin-users': {
    paths: ['/users'],
    methods: { POST: 'user.save', PUT: 'user.save', DELETE: 'user.delete' },
    hosts: ['admin'],
    isEnabled: hasLogin('builtin'),
    permissions: () => ({
      items: { GetItem: ['user'], PutItem: ['user'], DeleteItem: ['user'] },
      secretsKey: ['Encrypt'],
    }),
  },
  'admin-sandbox': {
    paths: ['/sandbox'],
    methods: { GET: 'metadata.read' },
    hosts: ['admin'],
    isEnabled: (has) => has.sandbox,
    permissions: () => ({}),
  },
  'admin-grants': {
    paths: ['/grants'],
    methods: { GET: 'grant.list', DELETE: 'grant.revoke', POST: 'grant.sweep' },
    hosts: ['admin'],
    permissions: () => ({
      items: {
        GetItem: ['grant', 'client'],
        Query: ['customer', 'consent', 'grantee'],
        PutItem: ['withdrawn'],
        UpdateItem: ['grant', 'client', 'stops'],
      },
    }),
  },
  'admin-erasures': {
    paths: ['/erasures'],
    methods: { POST: 'customer.erase' },
    hosts: ['admin'],
    permissions: () => ({
      items: {
        GetItem: ['grant', 'pseudonym'],
        Query: ['customer', 'pseudonym'],
        PutItem: ['withdrawn', 'grant', 'interaction', 'request', 'alias'],
        DeleteItem: ['customer'],
      },
    }),
  },
  'admin-interactions': {
    paths: ['/interactions'],
    methods: { GET: 'interaction.read', PUT: 'consent.decide' },
    hosts: ['admin'],
    isForLoginApp: true,
    isEnabled: hasLogin('external'),
    permissions: (has) => ({
      items: { GetItem: ['interaction', ...clientItems(has), 'grant', 'withdrawn'], UpdateItem: ['interaction'] },
    }),
  },
} satisfies Record<string, Endpoint>;

export type EndpointName = keyof typeof table;

/** One row per Lambda, whose code is `functions/<name>.ts`. CDK, the local stack, the bundler and discovery read it. */
export const endpoints: Readonly<Record<EndpointName, Endpoint>> = table;

export const endpointNames = Object.keys(table) as readonly EndpointName[];

export function enabledEndpoints(policy: TenantPolicy): EndpointName[] {
  const features = featuresOf(policy);
  return endpointNames.filter((name) => endpoints[name].isEnabled?.(features) ?? true);
}

export function permissionsOf(name: EndpointName, policy: TenantPolicy): Permissions {
  return endpoints[name].permissions(featuresOf(policy));
}

export function endpointUrl(origin: string, name: EndpointName): string {
  return origin + endpoints[name].paths[0];
}
