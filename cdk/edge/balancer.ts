import { Duration, Validations } from 'aws-cdk-lib';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import { MathExpression, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { CfnListener, CfnLoadBalancer, CfnTrustStore, SslPolicy } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import type { AliasRecordTargetConfig } from 'aws-cdk-lib/aws-route53';
import type { Asset } from 'aws-cdk-lib/aws-s3-assets';
import { CfnWebACLAssociation } from 'aws-cdk-lib/aws-wafv2';
import { Construct } from 'constructs';
import type { PublicHost } from '../../shared/config/placement.ts';
import type { BalancerNetwork } from './balancer-network.ts';
import { BalancerRules, fixedResponse } from './balancer-rules.ts';
import type { Gate, Traffic } from './gate.ts';

export interface BalancerProps {
  readonly host: PublicHost;
  readonly domainName: string;
  readonly certificate: ICertificate;
  /** The CAs whose certificates it demands, if it does. */
  readonly truststore: Asset | undefined;
  readonly network: BalancerNetwork;
  readonly webAclArn: string | undefined;
}

function trafficOf({ attrLoadBalancerFullName }: CfnLoadBalancer, label: PublicHost): Traffic {
  const period = Duration.minutes(1);
  const dimensionsMap = { LoadBalancer: attrLoadBalancerFullName };
  const metric = (metricName: string, statistic = 'Sum'): Metric =>
    new Metric({ namespace: 'AWS/ApplicationELB', metricName, dimensionsMap, period, statistic, label });
  const usingMetrics = { [`${label}seconds`]: metric('TargetResponseTime', 'p95') };
  return {
    requests: metric('RequestCount'),
    refusals: metric('HTTPCode_Target_4XX_Count'),
    errors: [metric('HTTPCode_ELB_5XX_Count'), metric('HTTPCode_Target_5XX_Count')],
    latency: new MathExpression({ expression: `${label}seconds * 1000`, usingMetrics, period, label }),
  };
}

/** Not passthrough: for a caller without a certificate, that would have nothing to put in place of a forged header. */
function verifyAgainst(scope: Construct, truststore: Asset): CfnListener.MutualAuthenticationProperty {
  const store = new CfnTrustStore(scope, 'TrustStore', {
    caCertificatesBundleS3Bucket: truststore.s3BucketName,
    caCertificatesBundleS3Key: truststore.s3ObjectKey,
  });
  return {
    mode: 'verify',
    trustStoreArn: store.attrTrustStoreArn,
    ignoreClientCertificateExpiry: false,
    // Java and browsers choose among their certificates by these.
    advertiseTrustStoreCaNames: 'on',
  };
}

/** One host's Application Load Balancer. Mutual TLS is a setting of the listener, so two hosts cannot share one. */
export class Balancer extends Construct {
  readonly gate: Gate;
  readonly listener: CfnListener;
  readonly alias: AliasRecordTargetConfig;

  constructor(scope: Construct, id: string, props: BalancerProps) {
    super(scope, id);
    const { host, domainName, certificate, truststore, network, webAclArn } = props;
    const balancer = new CfnLoadBalancer(this, 'Resource', {
      type: 'application',
      scheme: 'internet-facing',
      subnets: [...network.subnetIds],
      securityGroups: [network.securityGroupId],
      // The functions take the last address for the caller's.
      loadBalancerAttributes: [{ key: 'routing.http.xff_header_processing.mode', value: 'append' }],
    });
    balancer.node.addDependency(network);
    Validations.of(balancer).acknowledge({
      id: 'AwsSolutions-ELB2',
      reason: 'Its access log holds query strings, which carry secrets here. Each function logs its requests without.',
    });
    this.listener = new CfnListener(this, 'Listener', {
      loadBalancerArn: balancer.ref,
      protocol: 'HTTPS',
      port: 443,
      // FAPI Advanced 8.5, given an RSA certificate
      sslPolicy: SslPolicy.TLS13_RES,
      certificates: [{ certificateArn: certificate.certificateArn }],
      mutualAuthentication: truststore ? verifyAgainst(this, truststore) : { mode: 'off' },
      defaultActions: [fixedResponse(404, { message: 'Not Found' })],
    });
    if (webAclArn) new CfnWebACLAssociation(this, 'WebAcl', { resourceArn: balancer.ref, webAclArn });

    const rules = new BalancerRules(this, host, domainName, this.listener.ref);
    this.gate = {
      id: rules.id,
      traffic: trafficOf(balancer, host),
      addEndpoint: rules.addEndpoint.bind(rules),
      addRoute: rules.addRoute.bind(rules),
    };
    this.alias = { dnsName: balancer.attrDnsName, hostedZoneId: balancer.attrCanonicalHostedZoneId };
  }
}
