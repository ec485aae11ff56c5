import { join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { DomainName, type MTLSConfig, SecurityPolicy } from 'aws-cdk-lib/aws-apigatewayv2';
import { AaaaRecord, ARecord, RecordTarget } from 'aws-cdk-lib/aws-route53';
import { ApiGatewayv2DomainProperties, CloudFrontTarget } from 'aws-cdk-lib/aws-route53-targets';
import { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { Construct } from 'constructs';
import { cloudFrontRegion, type PublicHost } from '../shared/config/placement.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';
import { issueCertificate, issueForCloudFront } from './certificates.ts';
import { createDistribution } from './distribution.ts';
import { withGeneratedFile } from './generated-file.ts';
import type { FapiServerProps } from './props.ts';
import { known } from './synthesis.ts';

/** Behind CloudFront, both domains admit CloudFront alone: whoever else reached them could forge `Client-Cert`. */
function admittedAt(host: PublicHost, { edge, truststore }: Tenant): readonly string[] | undefined {
  if (edge.type === 'cloudfront') return edge.truststore;
  return host === 'mtls' ? truststore : undefined;
}

/** An asset's key is the hash of its contents, so a changed truststore updates the domain. */
function uploadTruststore(scope: Construct, certificates: readonly string[]): MTLSConfig {
  const name = 'truststore.pem';
  const { bucket, s3ObjectKey } = withGeneratedFile(
    name,
    certificates.join(''),
    (directory) => new Asset(scope, 'Truststore', { path: join(directory, name) }),
  );
  return { bucket, key: s3ObjectKey };
}

/** One host: its domain in API Gateway, any distribution in front of it, its certificates and its DNS records. */
export class PublicDomain extends Construct {
  readonly domain: DomainName;
  readonly dnsTarget: string;

  constructor(scope: Construct, id: string, host: PublicHost, tenant: Tenant, props: FapiServerProps) {
    super(scope, id);
    const { hostedZone: zone, cloudFront } = props;
    const { domainName, certificateIsImported, ...given } = props.hosts[host];
    const admitted = admittedAt(host, tenant);
    const certificate = given.certificate ?? issueCertificate(this, 'Certificate', domainName, zone);
    const needsOwnership = admitted && certificateIsImported;
    this.domain = new DomainName(this, 'Domain', {
      domainName,
      certificate,
      ownershipCertificate:
        given.ownershipCertificate ??
        (needsOwnership ? issueCertificate(this, 'Ownership', domainName, zone) : undefined),
      mtls: admitted && uploadTruststore(this, admitted),
      securityPolicy: SecurityPolicy.TLS_1_2,
    });
    const { regionalDomainName, regionalHostedZoneId } = this.domain;

    const isInCloudFrontsRegion = (known(certificate.env.region) ?? Stack.of(this).region) === cloudFrontRegion;
    const distribution =
      cloudFront &&
      createDistribution(this, {
        ...cloudFront,
        domainName,
        certificate:
          given.cloudFrontCertificate ??
          (isInCloudFrontsRegion ? certificate : issueForCloudFront(this, domainName, zone)),
        originName: regionalDomainName,
        passesCertificates: host === 'mtls',
      });
    this.dnsTarget = distribution?.distributionDomainName ?? regionalDomainName;

    if (!zone) return;
    const alias = distribution
      ? new CloudFrontTarget(distribution)
      : new ApiGatewayv2DomainProperties(regionalDomainName, regionalHostedZoneId);
    const record = { zone, recordName: `${domainName}.`, target: RecordTarget.fromAlias(alias) };
    new ARecord(this, 'A', record);
    if (distribution) new AaaaRecord(this, 'Aaaa', record);
  }
}
