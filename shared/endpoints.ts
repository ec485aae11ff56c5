export const hosts = ['issuer', 'mtls', 'admin'] as const;
export type Host = (typeof hosts)[number];

/** A kind of stored item. Its partition keys start with `<kind>#`, which is what IAM limits a function to. */
export type ItemKind =
  | 'access'
  | 'assertion'
  | 'attempts'
  | 'client'
  | 'customer'
  | 'grant'
  | 'interaction'
  | 'otp'
  | 'refresh'
  | 'request'
  | 'user';

export type ItemAction = 'GetItem' | 'PutItem' | 'UpdateItem' | 'DeleteItem';

/** All that a function may do in DynamoDB and KMS. */
export interface Permissions {
  readonly items?: Readonly<Partial<Record<ItemAction, readonly ItemKind[]>>>;
  /** Query on the index that holds the clients and nothing else. */
  readonly listsClients?: true;
  readonly signingKeys?: 'Sign' | 'GetPublicKey';
  readonly secretsKey?: 'Encrypt' | 'Decrypt';
}

export interface Endpoint {
  /** The first path is the one that we publish. */
  readonly paths: readonly [string, ...string[]];
  /** The gateway passes every method on, so that the others get a 405 and not a 404. */
  readonly methods: readonly string[];
  readonly hosts: readonly Host[];
  /** The member of the discovery document that names it. */
  readonly metadata?: string;
  readonly permissions: Permissions;
}

/** What checking an access token takes. */
export const resourcePermissions: Permissions = { items: { GetItem: ['access', 'grant', 'client'] } };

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
    permissions: { signingKeys: 'GetPublicKey' },
  },
  par: {
    paths: ['/par'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'pushed_authorization_request_endpoint',
    permissions: { items: { GetItem: ['client'], PutItem: ['assertion', 'request'] } },
  },
  authorize: {
    paths: ['/authorize'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    metadata: 'authorization_endpoint',
    permissions: { items: { GetItem: ['client', 'request'], PutItem: ['interaction'] }, signingKeys: 'Sign' },
  },
  'sign-in': {
    paths: ['/sign-in'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    permissions: {
      items: {
        GetItem: ['interaction', 'user'],
        PutItem: ['otp'],
        UpdateItem: ['interaction', 'attempts'],
        DeleteItem: ['attempts'],
      },
      secretsKey: 'Decrypt',
    },
  },
  consent: {
    paths: ['/consent'],
    methods: ['GET', 'POST'],
    hosts: ['issuer'],
    permissions: { items: { GetItem: ['interaction'], UpdateItem: ['interaction'] } },
  },
  resume: {
    paths: ['/resume'],
    methods: ['GET'],
    hosts: ['issuer'],
    permissions: {
      items: {
        GetItem: ['interaction', 'client'],
        PutItem: ['grant', 'customer'],
        UpdateItem: ['interaction', 'request'],
      },
      signingKeys: 'Sign',
    },
  },
  token: {
    paths: ['/token'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'token_endpoint',
    permissions: {
      items: {
        GetItem: ['client', 'grant', 'refresh'],
        PutItem: ['assertion', 'access', 'refresh'],
        UpdateItem: ['grant'],
      },
      signingKeys: 'Sign',
    },
  },
  introspection: {
    paths: ['/introspect'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'introspection_endpoint',
    permissions: { items: { GetItem: ['client', 'grant', 'access', 'refresh'], PutItem: ['assertion'] } },
  },
  revocation: {
    paths: ['/revoke'],
    methods: ['POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'revocation_endpoint',
    permissions: {
      items: {
        GetItem: ['client', 'access', 'refresh'],
        PutItem: ['assertion'],
        UpdateItem: ['grant'],
        DeleteItem: ['access'],
      },
    },
  },
  userinfo: {
    paths: ['/userinfo'],
    methods: ['GET', 'POST'],
    hosts: ['issuer', 'mtls'],
    metadata: 'userinfo_endpoint',
    permissions: resourcePermissions,
  },
  'admin-clients': {
    paths: ['/clients'],
    methods: ['GET', 'PUT', 'DELETE'],
    hosts: ['admin'],
    permissions: { items: { GetItem: ['client'], UpdateItem: ['client'], DeleteItem: ['client'] }, listsClients: true },
  },
  'admin-users': {
    paths: ['/users'],
    methods: ['PUT'],
    hosts: ['admin'],
    permissions: { items: { PutItem: ['user'] }, secretsKey: 'Encrypt' },
  },
} satisfies Record<string, Endpoint>;

export type EndpointName = keyof typeof table;

/** One row per Lambda, whose code is `functions/<name>.ts`. CDK, the local stack, the bundler and discovery read it. */
export const endpoints: Readonly<Record<EndpointName, Endpoint>> = table;

export const endpointNames = Object.keys(table) as readonly EndpointName[];

export function endpointUrl(origin: string, name: EndpointName): string {
  return origin + endpoints[name].paths[0];
}

export function keyPrefix(kind: ItemKind): string {
  return `${kind}#`;
}

/** API Gateway gives up after 30 seconds. */
export const functionTimeoutSeconds = 25;
