// A bank's own CDK app, with one tenant, one protected resource and one backend. See docs/constructs.md.

import { App, Fn, Stack } from 'aws-cdk-lib';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Code, Function as Lambda, Runtime } from 'aws-cdk-lib/aws-lambda';
import { HostedZone } from 'aws-cdk-lib/aws-route53';
import { FapiServer } from 'fapi-serverless';

const stack = new Stack(new App(), 'BankAuth', { env: { account: '111111111111', region: 'eu-west-1' } });

const server = new FapiServer(stack, 'Server', {
  name: 'Example Bank',
  edge: 'api-gateway',
  hosts: { issuer: { domainName: 'auth.bank.example' }, mtls: { domainName: 'mtls.bank.example' } },
  hostedZone: HostedZone.fromHostedZoneAttributes(stack, 'Zone', {
    hostedZoneId: 'Z0EXAMPLE',
    zoneName: 'bank.example',
  }),
  truststore: 'truststores/example-ca.pem',
  login: { type: 'external', url: 'https://login.bank.example/authorize' },
  scopes: { accounts: { description: 'See your accounts and their balances', loa: 2 } },
});

const code = Code.fromAsset('dist/accounts');
const accounts = new Lambda(stack, 'Accounts', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code });
server.addResource('/accounts', accounts, { methods: ['GET'] });

server.grantLogin(Role.fromRoleName(stack, 'LoginApp', 'login-app'));
server.grantAdmin(Role.fromRoleName(stack, 'Operators', 'operators'));

server.addBackend({
  path: '/statements',
  url: `https://${Fn.importValue('statements-host')}`,
  scope: 'accounts',
  vpc: { subnetIds: ['subnet-0123456789abcdef0'], securityGroupIds: [Fn.importValue('statements-callers')] },
});
