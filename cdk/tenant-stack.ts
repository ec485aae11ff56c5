import { type App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { locationOf, type TenantConfig } from '../shared/config/config-file.ts';
import { FapiServer, type FapiServerProps } from './fapi-server.ts';
import type { PublicHost } from './http-apis.ts';

/** One tenant of `fapi.config.json`. */
export class TenantStack extends Stack {
  constructor(app: App, { id, policy, hosts, truststore }: TenantConfig, bundles: FapiServerProps['bundles']) {
    super(app, `fapi-${id}`, { env: locationOf(hosts.issuer), description: `FAPI authorization server of ${id}` });

    const host = (name: 'issuer' | 'mtls'): PublicHost => ({
      domainName: hosts[name].domainName,
      certificate: Certificate.fromCertificateArn(this, `Certificate-${name}`, hosts[name].certificateArn),
    });
    // The id is part of the table's and the keys' logical ids: changing it would replace them.
    const server = new FapiServer(this, 'Server', {
      policy,
      issuer: host('issuer'),
      mtls: host('mtls'),
      truststore,
      bundles,
    });

    const outputs = {
      Issuer: server.issuer,
      IssuerDnsTarget: server.apis.domains.issuer.regionalDomainName,
      MtlsDnsTarget: server.apis.domains.mtls.regionalDomainName,
      AdminUrl: server.apis.byHost.admin.apiEndpoint,
    };
    for (const [name, value] of Object.entries(outputs)) new CfnOutput(this, name, { value });
  }
}
