import { offeredBy } from './profiles.ts';
import type { Login, TenantPolicy } from './tenant.ts';

export const hosts = ['issuer', 'mtls', 'admin'] as const;
export type Host = (typeof hosts)[number];

/** A kind of stored item. Its partition keys start with `<kind>#`, which is what IAM limits a function to. */
export type ItemKind =
  | 'access'
  | 'assertion'
  | 'attempts'
  | 'client'
  | 'consent'
  | 'customer'
  | 'grant'
  | 'initial'
  | 'interaction'
  | 'origin'
  | 'otp'
  | 'posted'
  | 'rate'
  | 'refresh'
  | 'request'
  | 'session'
  | 'user'
  | 'withdrawn';

export type ItemAction = 'GetItem' | 'PutItem' | 'UpdateItem' | 'DeleteItem' | 'Query';

/** All that a function may do in AWS. */
export interface Permissions {
  readonly items?: Readonly<Partial<Record<ItemAction, readonly ItemKind[]>>>;
  /** Query on the index that holds the clients and nothing else. */
  readonly listsClients?: true;
  readonly signingKeys?: readonly ('Sign' | 'GetPublicKey')[];
  readonly encryptionKeys?: readonly ('Decrypt' | 'GetPublicKey')[];
  readonly secretsKey?: readonly ('Encrypt' | 'Decrypt')[];
  /** The one secret that it may read from Secrets Manager. */
  readonly secretArn?: string;
}

export interface Endpoint {
  /** The first path is the one that we publish. */
  readonly paths: readonly [string, ...string[]];
  /** The gateway passes every method on, so that the others get a 405 and not a 404. */
  readonly methods: readonly string[];
  readonly hosts: readonly Host[];
  /** The member of the discovery document that names it. */
  readonly metadata?: string;
  /** Where it is false, the tenant has neither the function nor its routes. */
  readonly isEnabled?: (policy: TenantPolicy) => boolean;
  readonly permissions: Permissions;
  /** What it needs beside those, at this tenant. */
  readonly morePermissions?: (policy: TenantPolicy) => Omit<Permissions, 'items'>;
}

/** What checking an access token takes, and the origin of a browser client that sends one. */
export const resourcePermissions: Permissions = { items: { GetItem: ['access', 'grant', 'client', 'origin'] } };

const hasRegistration = (policy: TenantPolicy): boolean => policy.registration !== undefined;

function hasLogin(...types: Login['type'][]): (policy: TenantPolicy) => boolean {
  return ({ login }) => types.includes(login.type);
}

function upstreamCredential({ login }: TenantPolicy): Permissions {
  const authentication = login.type === 'oidc' ? login.clientAuthentication : undefined;
  return authentication && 'secretArn' in authentication
    ? { secretArn: authentication.secretArn }
    : { signingKeys: ['Sign'] };
}

const table = {
  discovery: {
    paths: ['/.well-known/openid-configuration', '/.well-known/oauth-authorization-server'],
    methods: ['GET'],
    hosts: ['issuer'],
    permissions: {},
  },
  jwks: {
    paths: ['/jwks'],
    methods: ['GET'],
    hosts: ['issuer'],
    metadata: 'jwks_uri',
    permissions: { signingKeys: ['GetPublicKey'], encryptionKeys: ['GetPublicKey'] },
  },
  par: {
    paths: ['/par'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'pushed_authorization_request_endpoint',
    permissions: {
      items: { GetItem: ['client', 'origin'], PutItem: ['assertion', 'request'], UpdateItem: ['rate'] },
      signingKeys: ['GetPublicKey'],
      encryptionKeys: ['Decrypt'],
      secretsKey: ['Decrypt'],
    },
  },
  'request-object': {
    paths: ['/request-object'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'request_object_endpoint',
    isEnabled: (policy) => offeredBy(policy.profiles, (profile) => profile.deliveries).includes('posted'),
    permissions: {
      items: { GetItem: ['client'], PutItem: ['request', 'posted'], UpdateItem: ['rate'] },
      signingKeys: ['GetPublicKey'],
    },
  },
  authorize: {
    paths: ['/authorize'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    metadata: 'authorization_endpoint',
    permissions: {
      items: { GetItem: ['client', 'request'], PutItem: ['interaction'] },
      signingKeys: ['Sign', 'GetPublicKey'],
      encryptionKeys: ['Decrypt'],
    },
  },
  'sign-in': {
    paths: ['/sign-in'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    isEnabled: hasLogin('builtin'),
    permissions: {
      items: {
        GetItem: ['interaction', 'session', 'user'],
        PutItem: ['otp'],
        UpdateItem: ['interaction', 'session', 'attempts'],
        DeleteItem: ['attempts'],
      },
      secretsKey: ['Decrypt'],
    },
  },
  'upstream-sign-in': {
    paths: ['/upstream'],
    methods: ['GET'],
    hosts: ['issuer'],
    isEnabled: hasLogin('oidc'),
    permissions: { items: { GetItem: ['interaction', 'session'] } },
    morePermissions: (policy) =>
      policy.login.type === 'oidc' && policy.login.pushRequests ? upstreamCredential(policy) : {},
  },
  'upstream-callback': {
    paths: ['/upstream/callback'],
    methods: ['GET'],
    hosts: ['issuer'],
    isEnabled: hasLogin('oidc'),
    permissions: { items: { GetItem: ['interaction', 'session'], UpdateItem: ['interaction', 'session'] } },
    morePermissions: upstreamCredential,
  },
  consent: {
    paths: ['/consent'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    isEnabled: hasLogin('builtin', 'oidc'),
    permissions: { items: { GetItem: ['interaction'], UpdateItem: ['interaction'] } },
  },
  'connected-apps': {
    paths: ['/connected-apps'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    isEnabled: hasLogin('builtin', 'oidc'),
    permissions: {
      items: {
        GetItem: ['session', 'grant', 'client'],
        Query: ['customer'],
        PutItem: ['session'],
        UpdateItem: ['session', 'grant'],
      },
    },
  },
  resume: {
    paths: ['/resume'],
    methods: ['GET'],
    hosts: ['issuer'],
    permissions: {
      items: {
        GetItem: ['interaction', 'client', 'withdrawn'],
        PutItem: ['grant', 'customer', 'consent', 'access'],
        UpdateItem: ['interaction', 'request', 'grant'],
      },
      signingKeys: ['Sign'],
    },
  },
  token: {
    paths: ['/token'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'token_endpoint',
    permissions: {
      items: {
        GetItem: ['client', 'grant', 'refresh', 'origin'],
        PutItem: ['assertion', 'access', 'refresh'],
        UpdateItem: ['grant'],
      },
      signingKeys: ['Sign'],
      secretsKey: ['Decrypt'],
    },
  },
  introspection: {
    paths: ['/introspect'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'introspection_endpoint',
    permissions: {
      items: { GetItem: ['client', 'grant', 'access', 'refresh'], PutItem: ['assertion'] },
      secretsKey: ['Decrypt'],
    },
  },
  revocation: {
    paths: ['/revoke'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'revocation_endpoint',
    permissions: {
      items: {
        GetItem: ['client', 'access', 'refresh', 'origin'],
        PutItem: ['assertion'],
        UpdateItem: ['grant'],
        DeleteItem: ['access'],
      },
      secretsKey: ['Decrypt'],
    },
  },
  userinfo: {
    paths: ['/userinfo'],
    methods: ['GET', 'POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'userinfo_endpoint',
    permissions: resourcePermissions,
  },
  registration: {
    paths: ['/register'],
    methods: ['POST', 'GET', 'PUT', 'DELETE'],
    hosts: ['mtls'],
    metadata: 'registration_endpoint',
    isEnabled: hasRegistration,
    permissions: {
      items: {
        GetItem: ['client', 'initial'],
        PutItem: ['client'],
        UpdateItem: ['initial', 'origin'],
        DeleteItem: ['client'],
      },
      secretsKey: ['Encrypt', 'Decrypt'],
    },
  },
  'admin-clients': {
    paths: ['/clients'],
    methods: ['GET', 'PUT', 'DELETE'],
    hosts: ['admin'],
    permissions: {
      items: { GetItem: ['client'], PutItem: ['client'], UpdateItem: ['origin'], DeleteItem: ['client'] },
      listsClients: true,
      secretsKey: ['Encrypt'],
    },
  },
  'admin-initial-tokens': {
    paths: ['/initial-access-tokens'],
    methods: ['POST'],
    hosts: ['admin'],
    isEnabled: hasRegistration,
    permissions: { items: { PutItem: ['initial'] } },
  },
  'admin-users': {
    paths: ['/users'],
    methods: ['POST', 'PUT'],
    hosts: ['admin'],
    isEnabled: hasLogin('builtin'),
    permissions: { items: { GetItem: ['user'], PutItem: ['user'] }, secretsKey: ['Encrypt'] },
  },
  'admin-grants': {
    paths: ['/grants'],
    methods: ['GET', 'DELETE'],
    hosts: ['admin'],
    permissions: {
      items: {
        GetItem: ['grant', 'client'],
        Query: ['customer', 'consent'],
        PutItem: ['withdrawn'],
        UpdateItem: ['grant'],
      },
    },
  },
  // A route of its own, because whoever may call it can sign in as anyone.
  'admin-interactions': {
    paths: ['/interactions'],
    methods: ['GET', 'PUT'],
    hosts: ['admin'],
    isEnabled: hasLogin('external'),
    permissions: { items: { GetItem: ['interaction', 'client', 'withdrawn'], UpdateItem: ['interaction'] } },
  },
} satisfies Record<string, Endpoint>;

export type EndpointName = keyof typeof table;

/** One row per Lambda, whose code is `functions/<name>.ts`. CDK, the local stack, the bundler and discovery read it. */
export const endpoints: Readonly<Record<EndpointName, Endpoint>> = table;

export const endpointNames = Object.keys(table) as readonly EndpointName[];

export function enabledEndpoints(policy: TenantPolicy): EndpointName[] {
  return endpointNames.filter((name) => endpoints[name].isEnabled?.(policy) ?? true);
}

export function permissionsOf(name: EndpointName, policy: TenantPolicy): Permissions {
  const { permissions, morePermissions } = endpoints[name];
  return { ...permissions, ...morePermissions?.(policy) };
}

export function endpointUrl(origin: string, name: EndpointName): string {
  return origin + endpoints[name].paths[0];
}

export function keyPrefix(kind: ItemKind): string {
  return `${kind}#`;
}

/** API Gateway gives up after 30 seconds. */
export const functionTimeoutSeconds = 25;
