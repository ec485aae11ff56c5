import type { Stack } from 'aws-cdk-lib';
import type { HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IHostedZone } from 'aws-cdk-lib/aws-route53';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import type { JSONWebKeySet } from 'jose';

interface AccessSettings {
  readonly description: string;
  readonly loa: Loa;
  readonly profiles?: readonly ProfileName[];
}

type Loa = (typeof loas)[number];

declare const loas: readonly [2, 3];

type ProfileName = (typeof profileNames)[number];

declare const profileNames: readonly [
  'fapi1-advanced',
  'fapi1-baseline',
  'fapi1-read-write-2017',
  'fapi2',
  'fapi2-message-signing',
];

interface DetailTypeSettings extends AccessSettings {
  readonly schema?: string | Readonly<Record<string, unknown>>;
  readonly fields?: Readonly<Record<string, string>>;
}

interface DirectorySettings {
  readonly issuer: string;
  readonly jwks?: JSONWebKeySet;
  readonly jwks_uri?: string;
  readonly metadata?: Readonly<Record<string, string>>;
  readonly subject?: Readonly<Record<string, string>>;
}

interface RegistrationSettings {
  readonly scopes: readonly string[];
  readonly authorizationDetails?: readonly string[];
  readonly profiles?: readonly ProfileName[];
  readonly directories?: readonly DirectorySettings[];
}

interface TenantSettings {
  readonly name: string;
  readonly edge: EdgeType;
  readonly truststore: string;
  readonly login:
    | {
        readonly type: 'external';
        readonly url: string;
      }
    | UpstreamLoginSettings
    | {
        readonly type: 'builtin';
      };
  readonly scopes: Readonly<Record<string, AccessSettings>>;
  readonly sandbox?: boolean;
  readonly financialId?: string;
  readonly profiles?: readonly ProfileName[];
  readonly authorizationDetails?: Readonly<Record<string, DetailTypeSettings>>;
  readonly claims?: Readonly<Record<string, string>>;
  readonly branding?: {
    readonly logo?: string;
    readonly color?: string;
  };
  readonly messages?: Readonly<Record<string, string>>;
  readonly defaultLocale?: string;
  readonly timeZone?: string;
  readonly acr?: {
    readonly loa2: string;
    readonly loa3: string;
  };
  readonly lifetimes?: Partial<Lifetimes>;
  readonly keys?: {
    readonly published: readonly number[];
    readonly signing: number;
  };
  readonly limits?: {
    readonly requestsPerMinute?: number;
  };
  readonly outbound?: {
    readonly privateHosts?: readonly string[];
    readonly truststore?: string;
  };
  readonly registration?: RegistrationSettings;
  readonly throttle?: Partial<Throttle>;
  readonly kmsQuota?: number;
  readonly logRetentionDays?: number;
}

type EdgeType = (typeof edgeTypes)[number];

declare const edgeTypes: readonly ['api-gateway', 'cloudfront'];

interface UpstreamLoginSettings {
  readonly type: 'oidc';
  readonly issuer: string;
  readonly clientId: string;
  readonly clientAuthentication:
    | {
        readonly method: 'private_key_jwt';
        readonly alg?: SigningAlgorithm;
        readonly audience?: 'issuer' | 'token_endpoint';
      }
    | {
        readonly method: 'client_secret_basic' | 'client_secret_post';
        readonly secretArn: string;
      };
  readonly levels: readonly UpstreamLevel[];
  readonly pushRequests?: boolean;
  readonly scope?: string;
  readonly subjectClaim?: string;
}

type SigningAlgorithm = (typeof signingAlgorithms)[number];

declare const signingAlgorithms: readonly ['PS256', 'ES256'];

interface UpstreamLevel {
  readonly loa: Loa;
  readonly acr?: string;
  readonly amr?: readonly string[];
}

interface Lifetimes {
  readonly requestUri: number;
  readonly interaction: number;
  readonly code: number;
  readonly accessToken: number;
  readonly grant: number;
  readonly clientCache: number;
  readonly fetchedKeys: number;
}

interface Throttle {
  readonly pages: number;
  readonly clients: number;
  readonly admin: number;
}

declare class FapiServer extends Construct {
  readonly issuer: string;
  readonly mtlsOrigin: string;
  readonly adminUrl: string;
  readonly dnsTargets: Readonly<Record<PublicHost, string>>;
  readonly table: ITable;
  readonly alarms: readonly Alarm[];
  constructor(scope: Construct, id: string, props: FapiServerProps);
  addResource(path: string, handler: LambdaFunction, options?: ResourceOptions): void;
  grantLogin(grantee: IGrantable): Grant;
  grantAdmin(grantee: IGrantable): Grant;
}

type PublicHost = (typeof publicHosts)[number];

declare const publicHosts: readonly ['issuer', 'mtls'];

interface FapiServerProps extends TenantSettings {
  readonly hosts: {
    readonly issuer: HostProps;
    readonly mtls: HostProps;
  };
  readonly hostedZone?: IHostedZone;
  readonly cloudFront?: CloudFrontProps;
  readonly alarmTopic?: ITopic;
  readonly directory?: string;
}

interface HostProps {
  readonly domainName: string;
  readonly certificate?: ICertificate;
  readonly certificateIsImported?: boolean;
  readonly ownershipCertificate?: ICertificate;
  readonly cloudFrontCertificate?: ICertificate;
}

interface CloudFrontProps {
  readonly clientCertificate: ICertificate;
  readonly clientTruststore: string;
  readonly webAclArn?: string;
}

interface ResourceOptions {
  readonly methods?: readonly `${HttpMethod}`[];
  readonly issuerHost?: boolean;
}

declare class TenantStack extends Stack {
  readonly server: FapiServer;
}

declare function tenantStacks(scope: Construct, file?: string): Record<string, TenantStack>;

export {
  type AccessSettings,
  type CloudFrontProps,
  type DetailTypeSettings,
  type DirectorySettings,
  FapiServer,
  type FapiServerProps,
  type HostProps,
  type RegistrationSettings,
  type ResourceOptions,
  type TenantSettings,
  type TenantStack,
  type Throttle,
  tenantStacks,
  type UpstreamLoginSettings,
};
