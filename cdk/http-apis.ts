import { join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { DomainName, HttpApi, HttpMethod, type MTLSConfig, SecurityPolicy } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { Construct } from 'constructs';
import type { Endpoint, Host } from '../shared/endpoints.ts';
import { withGeneratedFile } from './generated-file.ts';

export interface PublicHost {
  readonly domainName: string;
  readonly certificate: ICertificate;
}

export interface HttpApisProps {
  readonly issuer: PublicHost;
  readonly mtls: PublicHost;
  /** PEM certificates. */
  readonly truststore: readonly string[];
}

/**
 * Per route. A stranger can make authorize decrypt and sign, and resume sign: three RSA operations, and KMS's default
 * quota is 1,000 a second. An upstream login with PS256 assertions adds two more.
 */
const issuerThrottle = { rateLimit: 300, burstLimit: 300 };

/** API Gateway cannot make a client certificate optional, so a tenant has two public hosts, beside its admin API. */
export class HttpApis extends Construct {
  readonly byHost: Readonly<Record<Host, HttpApi>>;
  readonly domains: Readonly<Record<'issuer' | 'mtls', DomainName>>;

  constructor(scope: Construct, id: string, props: HttpApisProps) {
    super(scope, id);
    // An asset's key is the hash of its contents, so a changed truststore updates the domain.
    const truststore = withGeneratedFile(
      'truststore.pem',
      props.truststore.join(''),
      (directory) => new Asset(this, 'Truststore', { path: join(directory, 'truststore.pem') }),
    );
    const domain = (name: string, { domainName, certificate }: PublicHost, mtls?: MTLSConfig): DomainName =>
      new DomainName(this, name, { domainName, certificate, mtls, securityPolicy: SecurityPolicy.TLS_1_2 });
    this.domains = {
      issuer: domain('IssuerDomain', props.issuer),
      mtls: domain('MtlsDomain', props.mtls, { bucket: truststore.bucket, key: truststore.s3ObjectKey }),
    };
    // One after the other, because API Gateway throttles the creation of domain names hard.
    this.domains.mtls.node.addDependency(this.domains.issuer);
    this.byHost = {
      issuer: this.#publicApi('Issuer', this.domains.issuer, issuerThrottle),
      mtls: this.#publicApi('Mtls', this.domains.mtls),
      admin: new HttpApi(this, 'Admin', { apiName: this.#nameOf('Admin'), defaultAuthorizer: new HttpIamAuthorizer() }),
    };
  }

  addRoutes({ hosts, paths }: Endpoint, handler: IFunction): void {
    for (const host of hosts) {
      for (const path of paths) {
        // An integration per route: CDK lets API Gateway call the function only for an integration's first route.
        const integration = new HttpLambdaIntegration('Integration', handler);
        this.byHost[host].addRoutes({ path, methods: [HttpMethod.ANY], integration });
      }
    }
  }

  #nameOf(id: string): string {
    return `${Stack.of(this).stackName}-${id.toLowerCase()}`;
  }

  #publicApi(id: string, domainName: DomainName, throttle?: typeof issuerThrottle): HttpApi {
    // The execute-api endpoint would let a caller go round mutual TLS.
    const api = new HttpApi(this, id, {
      apiName: this.#nameOf(id),
      disableExecuteApiEndpoint: true,
      createDefaultStage: false,
    });
    api.addStage('Stage', { stageName: '$default', autoDeploy: true, domainMapping: { domainName }, throttle });
    return api;
  }
}
