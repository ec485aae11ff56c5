interface Approval {
  readonly subject: string;
  readonly acr: string;
  readonly amr?: readonly string[];
  readonly auth_time: number;
  readonly scopes: readonly string[];
  readonly authorization_details?: readonly AuthorizationDetail[];
  readonly claims?: Json;
  readonly id_token_claims?: Json;
  readonly introspection?: Json;
  readonly consent_id?: string;
  readonly expires_at?: number;
}

type AuthorizationDetail = Json & {
  readonly type: string;
};

type Json = Readonly<Record<string, unknown>>;

interface Described {
  readonly name: string;
  readonly description?: string;
}

interface DescribedDetail {
  readonly type: string;
  readonly description?: string;
  readonly fields: readonly {
    readonly label: string;
    readonly value: string;
  }[];
  readonly others: readonly {
    readonly path: string;
    readonly value: string;
  }[];
}

interface Grant {
  readonly grant_id: string;
  readonly status: 'active' | 'revoked' | 'ended';
  readonly subject: string;
  readonly consent_id?: string;
  readonly client_id: string;
  readonly client_name: string;
  readonly redirect_uri: string;
  readonly scopes: readonly Described[];
  readonly customer_claims: readonly Described[];
  readonly authorization_details?: readonly AuthorizationDetail[];
  readonly acr: string;
  readonly renewable: boolean;
  readonly created_at: number;
  readonly expires_at: number;
}

type GrantSelector =
  | {
      readonly subject: string;
    }
  | {
      readonly consent_id: string;
    }
  | {
      readonly grant_id: string;
      readonly subject?: string;
    };

interface Interaction {
  readonly id: string;
  readonly status: 'pending' | 'decided';
  readonly started_at: number;
  readonly expires_at: number;
  readonly client: {
    readonly client_id: string;
    readonly client_name: string;
    readonly fapi_profile: string;
    readonly client_uri?: string;
    readonly logo_uri?: string;
    readonly policy_uri?: string;
    readonly tos_uri?: string;
    readonly software_id?: string;
  };
  readonly redirect_uri: string;
  readonly scopes: readonly (Described & {
    readonly acr: string;
  })[];
  readonly claims: Json;
  readonly customer_claims: readonly Described[];
  readonly authorization_details: readonly AuthorizationDetail[];
  readonly described_details: readonly DescribedDetail[];
  readonly acr: {
    readonly required: string;
    readonly wanted: string;
    readonly values: readonly string[];
  };
  readonly subject?: string;
  readonly login_hint?: string;
  readonly ui_locales: readonly string[];
  readonly renewable_for?: number;
}

interface Refusal {
  readonly error?: (typeof refusalErrors)[number];
  readonly error_description?: string;
}

declare const refusalErrors: readonly [
  'access_denied',
  'invalid_request',
  'invalid_scope',
  'invalid_authorization_details',
  'unmet_authentication_requirements',
  'temporarily_unavailable',
];

declare class AdminError extends Error {
  readonly name = 'AdminError';
  readonly status: number;
  readonly code: string | undefined;
  constructor({ status, body }: AdminResponse);
}

interface AdminResponse {
  readonly status: number;
  readonly body: Readonly<Record<string, unknown>>;
}

interface AdminOptions {
  readonly url: string;
  readonly region?: string;
  readonly credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  readonly fetch?: AdminTarget['fetch'];
}

interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

interface AdminTarget {
  readonly url: string;
  readonly region: string;
  readonly credentials: AwsCredentials;
  readonly fetch: (url: string, init: RequestInit) => Promise<Response>;
}

interface AdminClient {
  getInteraction(id: string): Promise<Interaction>;
  approve(id: string, approval: Approval): Promise<string>;
  refuse(id: string, refusal?: Refusal): Promise<string>;
  listGrants(selector: GrantSelector): Promise<Grant[]>;
  revokeGrants(selector: GrantSelector): Promise<string[]>;
}

declare function adminClient(options: AdminOptions): AdminClient;

export {
  AdminClient,
  AdminError,
  type AdminOptions,
  type Approval,
  type AuthorizationDetail,
  adminClient,
  type Described,
  type DescribedDetail,
  type Grant,
  type GrantSelector,
  type Interaction,
  type Refusal,
};
