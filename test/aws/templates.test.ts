// Other people's rules for templates, on all three edges and with every kind of function.

import { join } from 'node:path';
import { Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, test } from 'vitest';
import { tenantStacks } from '../../cdk/index.ts';
import { profileNames } from '../../shared/tenant/profiles.ts';
import { cloudFrontTenant, exampleTenant, scratchFile } from '../support/files.ts';
import { start } from '../support/processes.ts';
import { newApp, newFunction } from '../support/templates.ts';
import { pythonTool } from './python.ts';

const arn = (region, name) =>
  `arn:aws:acm:${region}:222222222222:certificate/00000000-0000-4000-8000-00000000000${name}`;
const hostsOf = (id, more) => ({
  issuer: { domainName: `auth.${id}.south-bank.example`, ...more },
  mtls: { domainName: `mtls.${id}.south-bank.example`, ...more },
});
const secretArn = 'arn:aws:secretsmanager:sa-east-1:222222222222:secret:login-AbC123';
const keyArn = (name) => `arn:aws:kms:sa-east-1:222222222222:key/00000000-0000-4000-8000-00000000000${name}`;
const subnetIds = ['subnet-0123456789abcdef0', 'subnet-0123456789abcdef1'];
const balanced = { edge: 'load-balancer', cloudFront: undefined };
const vpc = { subnetIds, securityGroupIds: ['sg-0123456789abcdef0'] };
const backends = [
  { path: '/api', url: 'https://api.example', scope: 'accounts' },
  {
    path: '/api/payments',
    url: 'http://payments.internal',
    scope: 'accounts',
    methods: ['POST'],
    vpc,
    allowPlainHttp: true,
  },
];
const tenants = {
  north: exampleTenant(),
  south: cloudFrontTenant(),
  native: cloudFrontTenant({
    financialId: 'native',
    edge: 'api-gateway',
    cloudFront: undefined,
    hosts: hostsOf('native', { certificateArn: arn('sa-east-1', 1), certificateIsImported: true }),
    login: { type: 'external', url: 'https://login.example' },
    profiles: profileNames,
    registration: { scopes: [] },
    revocation: { crls: ['http://ca.example/ca.crl'], refreshMinutes: 60 },
    backends,
    keys: { published: [1, 2], signing: 1 },
    alarmTopicArn: 'arn:aws:sns:sa-east-1:222222222222:pager',
  }),
  given: cloudFrontTenant({
    financialId: 'given',
    hostedZone: undefined,
    hosts: hostsOf('given', { certificateArn: arn('sa-east-1', 1), cloudFrontCertificateArn: arn('us-east-1', 2) }),
    cloudFront: {
      ...cloudFrontTenant().cloudFront,
      webAclArn: 'arn:aws:wafv2:us-east-1:222222222222:global/webacl/a/1',
    },
    login: {
      type: 'oidc',
      issuer: 'https://id.example',
      clientId: 'bank',
      clientAuthentication: { method: 'client_secret_basic', secretArn },
      levels: [{ loa: 2 }],
    },
    throttle: { pages: 50 },
  }),
  balanced: cloudFrontTenant({ financialId: 'balanced', ...balanced, hosts: hostsOf('balanced') }),
  governed: cloudFrontTenant({
    financialId: 'governed',
    ...balanced,
    hosts: hostsOf('governed', { certificateArn: arn('sa-east-1', 1), certificateIsImported: true }),
    loadBalancer: {
      vpc: { vpcId: 'vpc-0123456789abcdef0', subnetIds },
      webAclArn: 'arn:aws:wafv2:sa-east-1:222222222222:regional/webacl/a/1',
    },
    vpc,
    backends,
    encryptionKeyArn: keyArn(1),
    existing: { secretsKeyArn: keyArn(2) },
    tags: { owner: 'payments' },
    permissionsBoundaryArn: 'arn:aws:iam::222222222222:policy/boundary',
  }),
};

function build(change = () => {}) {
  const app = newApp();
  const stacks = tenantStacks(app, scratchFile({ tenants }));
  change(stacks);
  return app;
}

const findingsIn = (app) => new AwsSolutionsChecks(app).validateScope(app).violations.map(({ ruleName }) => ruleName);

test("cdk-nag's AWS Solutions pack finds nothing that has not been given a reason", () => {
  expect(findingsIn(build())).toEqual([]);
});

test('and would find something', () => {
  const app = build(({ north }) => {
    north.server.table.node.defaultChild.pointInTimeRecoverySpecification = undefined;
  });
  expect(findingsIn(app)).toEqual(['AwsSolutions-DDB3']);
});

test('only nine rules are suppressed, each with its reason', () => {
  const reasons = build()
    .node.findAll()
    .flatMap(({ node }) => node.metadata.filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY))
    .flatMap(({ data }) => Object.entries(data));
  expect([...new Set(reasons.map(([id]) => id.split('-').at(-1)))].sort()).toEqual([
    'APIG4',
    'CFR1',
    'CFR2',
    'CFR3',
    'EC23',
    'ELB2',
    'IAM5[Resource::*]',
    'L1',
    'VPC7',
  ]);
  expect(reasons.filter(([, reason]) => reason.length < 40)).toEqual([]);
});

test('cfn-lint finds nothing in any template, for its own Region', async () => {
  const { stacks, directory } = build(({ balanced }) => {
    balanced.server.addResource('/accounts/{id}', newFunction(balanced, 'Accounts'), { methods: ['GET'] });
  }).synth();
  expect(stacks).toHaveLength(7);
  for (const { templateFile, environment } of stacks) {
    // W3005: CDK makes each function depend on its role, which a reference to the role implies already.
    const args = [
      '--format',
      'json',
      '--regions',
      environment.region,
      '--ignore-checks',
      'W3005',
      '--',
      join(directory, templateFile),
    ];
    const { code, stdout } = await start(pythonTool('cfn-lint'), args).ended;
    expect(JSON.parse(stdout).map(({ Rule, Message }) => `${templateFile} ${Rule.Id} ${Message}`)).toEqual([]);
    expect(code).toBe(0);
  }
});
