import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Stack } from 'aws-cdk-lib';
import { describe, expect, test } from 'vitest';
import { endpointPriority, mountPriorities } from '../../cdk/edge/priorities.ts';
import { endpoints } from '../../shared/tenant/endpoints.ts';
import { exampleTenant, readJson } from '../support/files.ts';
import {
  assetIn,
  env,
  newFunction,
  newStack,
  resourcesIn,
  serverIn,
  synthesize,
  warningsIn,
  warningsOn,
} from '../support/templates.ts';

const edge = 'load-balancer';
const stack = newStack();
const server = serverIn(stack, { edge });
const [accounts, files] = ['Accounts', 'Files'].map((id) => newFunction(stack, id));
server.addResource('/{everything+}', files);
server.addResource('/accounts/{rest+}', files);
server.addResource('/accounts/{id}', files);
server.addResource('/accounts/{id}', accounts, { methods: ['GET'], issuerHost: true });
server.addResource('/accounts/all.json', accounts);
server.addResource('/payments', newFunction(new Stack(stack.node.scope, 'payments', { env }), 'Payments'));
const { directory } = stack.node.scope.synth();
const all = resourcesIn(directory, 'bank');
const elb = (type, resources = all) => resources(`ElasticLoadBalancingV2::${type}`);
const [issuer, mtls] = elb('Listener');
const rulesAt = ({ id }) =>
  elb('ListenerRule')
    .filter(({ ListenerArn }) => ListenerArn.Ref === id)
    .sort((one, other) => one.Priority - other.Priority);
const functionOf = ({ Targets }) => all('Lambda::Function').find(({ id }) => id === Targets[0].Id['Fn::GetAtt'][0]);
const groupOf = ({ Actions }) => elb('TargetGroup').find(({ id }) => id === Actions[0].TargetGroupArn?.Ref);
const text = (value) =>
  value['Fn::Join']?.[1].map((part) => (part.Ref === 'AWS::Partition' ? 'aws' : (part.Ref ?? part))).join('') ?? value;

test("both hosts have FAPI's ciphers, and the mTLS host alone verifies certificates against the truststore", () => {
  const [store] = elb('TrustStore');
  const listener = { Port: 443, Protocol: 'HTTPS', SslPolicy: 'ELBSecurityPolicy-TLS13-1-2-Res-2021-06' };
  expect(elb('Listener')).toMatchObject([
    { ...listener, MutualAuthentication: { Mode: 'off' } },
    {
      ...listener,
      MutualAuthentication: {
        Mode: 'verify',
        IgnoreClientCertificateExpiry: false,
        TrustStoreArn: { 'Fn::GetAtt': [store.id, 'TrustStoreArn'] },
      },
    },
  ]);
  expect(issuer.LoadBalancerArn).not.toEqual(mtls.LoadBalancerArn);
  expect(readFileSync(assetIn(directory, store.CaCertificatesBundleS3Key), 'utf8')).toBe(
    new X509Certificate(readFileSync(exampleTenant().truststore)).toString(),
  );
});

test('only the admin host is left to API Gateway, and DNS points at the load balancers', () => {
  expect(all('ApiGatewayV2::Api').map(({ Name }) => Name)).toEqual(['bank-admin']);
  expect(all('ApiGatewayV2::DomainName')).toEqual([]);
  expect(
    all('Route53::RecordSet').map(({ Name, AliasTarget }) => [Name, AliasTarget.DNSName['Fn::GetAtt'][0]]),
  ).toEqual([
    ['auth.bank.example.', issuer.LoadBalancerArn.Ref],
    ['mtls.bank.example.', mtls.LoadBalancerArn.Ref],
  ]);
});

test('the access log, which is kept, has a name that a later return to this edge will not want again', () => {
  const { LogGroupName } = all('Logs::LogGroup').find(({ id }) => id.includes('AccessLogs'));
  expect(JSON.stringify(LogGroupName)).toContain(all('EC2::SecurityGroup')[0].id);
});

test.each([
  ['issuer', issuer],
  ['mTLS', mtls],
])("the %s host's first rule refuses a certificate header, and is there before any other", (_host, listener) => {
  const [first, ...others] = rulesAt(listener);
  expect(first).toMatchObject({
    Conditions: [{ HttpHeaderConfig: { HttpHeaderName: 'X-Amzn-Mtls-Clientcert-Leaf', Values: ['*'] } }],
    Actions: [{ FixedResponseConfig: { StatusCode: '400' } }],
  });
  expect(others.filter(({ DependsOn }) => !DependsOn.includes(first.id))).toEqual([]);
  expect(new Set([first, ...others].map(({ Priority }) => Priority)).size).toBe(others.length + 1);
});

test('each function admits only its own target groups, tells them apart by host, and sees repeated headers', () => {
  const permissions = all('Lambda::Permission').filter(({ Principal }) => /^elasticloadbalancing/.test(Principal));
  expect(permissions).toHaveLength(elb('TargetGroup').length);
  for (const [host, listener] of Object.entries({ issuer, mtls })) {
    for (const group of rulesAt(listener).slice(1).map(groupOf)) {
      const arn = `arn:aws:elasticloadbalancing:eu-west-1:111111111111:targetgroup/${group.Name}/`;
      const permission = permissions.find(({ id }) => group.DependsOn.includes(id));
      expect([permission.FunctionName, text(permission.SourceArn)]).toEqual([group.Targets[0].Id, `${arn}*`]);
      const ids = JSON.parse(text(functionOf(group).Environment.Variables.FAPI_API_IDS));
      expect(Object.keys(ids).filter((each) => arn.startsWith(ids[each]))).toEqual([host]);
      expect(group.Name).toMatch(/^[a-z\d-]{1,32}$/);
      expect(group.TargetGroupAttributes).toEqual([{ Key: 'lambda.multi_value_headers.enabled', Value: 'true' }]);
    }
  }
});

describe('a request goes', () => {
  const matches = (method, path) => (condition) => {
    const { Values, RegexValues } = condition.PathPatternConfig ?? {};
    const methods = condition.HttpRequestMethodConfig?.Values;
    return methods?.includes(method) ?? Values?.includes(path) ?? RegexValues?.some((each) => RegExp(each).test(path));
  };

  test.each([
    ['POST', '/token', 'Servertoken', 'ANY /token'],
    ['GET', '/accounts/all.json', 'Accounts', 'ANY /accounts/all.json'],
    ['GET', '/accounts/7', 'Accounts', 'GET /accounts/{id}'],
    ['PUT', '/accounts/7', 'Files', 'ANY /accounts/{id}'],
    ['GET', '/accounts/7/cards', 'Files', 'ANY /accounts/{rest+}'],
    ['GET', '/cards', 'Files', 'ANY /{everything+}'],
  ])('by the most exact route: %s %s', (method, path, name, route) => {
    const rule = rulesAt(mtls).find(({ Conditions }) => Conditions.every(matches(method, path)));
    const { id, Environment } = functionOf(groupOf(rule));
    expect(id).toMatch(RegExp(`^${name}`));
    expect(JSON.parse(Environment.Variables.FAPI_ROUTES).mtls).toContain(route);
  });

  test('to a function in another stack, by a rule there', () => {
    const there = resourcesIn(directory, 'payments');
    expect(elb('ListenerRule', there)).toMatchObject([
      {
        ListenerArn: { 'Fn::ImportValue': expect.stringContaining(mtls.id) },
        Actions: [{ TargetGroupArn: { Ref: elb('TargetGroup', there)[0].id } }],
      },
    ]);
  });
});

test("a rule keeps its priority when others come and go, and no two of the server's own have the same", () => {
  const own = Object.values(endpoints).flatMap(({ paths }) => paths.map((path) => `ANY ${path}`));
  expect(new Set(own.map(endpointPriority)).size).toBe(new Set(own).size);
  const crowd = Array.from({ length: 100 }, (_, index) => `GET /accounts/v${index}`);
  const together = mountPriorities(crowd);
  expect(new Set(together.values()).size).toBe(100);
  expect(mountPriorities(crowd.toReversed())).toEqual(together);
  const moved = crowd.filter((route) => mountPriorities([route]).get(route) !== together.get(route));
  expect(moved.length).toSatisfy((count) => count > 1 && count < 20);
  expect(...mountPriorities(['ANY /{rest+}']).values()).toBeLessThanOrEqual(50_000);
});

test('where two routes draw one priority, neither takes a number that the other holds as it comes or goes', () => {
  const routes = Array.from({ length: 100 }, (_, index) => `GET /accounts/v${index}`);
  const alone = (route) => mountPriorities([route]).get(route);
  const drawn = routes.map(alone);
  const shared = drawn.find((number, index) => drawn.indexOf(number) !== index);
  const pair = routes.filter((route) => alone(route) === shared);
  expect(new Set([shared, ...mountPriorities(pair).values()]).size).toBe(pair.length + 1);
});

test('the pages that can call KMS have as many instances as serve throttle.pages, and an alarm sees them throttled', () => {
  const limited = all('Lambda::Function').filter((each) => 'ReservedConcurrentExecutions' in each);
  expect(limited.map((each) => [each.Description, each.ReservedConcurrentExecutions])).toEqual([
    ['bank/Server: authorize', 10],
    ['bank/Server: resume', 10],
  ]);
  const { Metrics } = all('CloudWatch::Alarm').find(({ id }) => id.includes('Throttles'));
  for (const { id } of limited) expect(JSON.stringify(Metrics)).toContain(id);
});

test('the alarms watch both load balancers', () => {
  const metricsOf = (name) =>
    all('CloudWatch::Alarm')
      .find(({ id }) => id.includes(name))
      .Metrics.flatMap(({ MetricStat }) => MetricStat?.Metric.MetricName ?? []);
  const errors = ['HTTPCode_ELB_5XX_Count', 'HTTPCode_Target_5XX_Count'];
  expect(metricsOf('ServerErrors')).toEqual([...errors, ...errors, '5xx']);
  expect(metricsOf('Latency')).toEqual(['TargetResponseTime', 'TargetResponseTime', 'Latency']);
});

describe('from a configuration', () => {
  const vpc = { vpcId: 'vpc-0123456789abcdef0', subnetIds: ['subnet-0123456789abcdef0', 'subnet-0123456789abcdef1'] };
  const webAclArn = 'arn:aws:wafv2:eu-west-1:111111111111:regional/webacl/bank/1';
  const { hosts } = exampleTenant();
  const imported = { ...hosts, mtls: { ...hosts.mtls, certificateIsImported: true } };
  const assembly = synthesize({ north: exampleTenant({ edge, hosts: imported, loadBalancer: { vpc, webAclArn } }) });
  const given = resourcesIn(assembly.directory, 'fapi-north');

  test("it stands in the bank's VPC, behind its web ACL, and takes a scheme's certificate without any other", () => {
    expect(given('EC2::VPC')).toEqual([]);
    expect(given('EC2::SecurityGroup')).toMatchObject([
      { VpcId: vpc.vpcId, SecurityGroupIngress: [{ FromPort: 443, ToPort: 443 }] },
    ]);
    expect(elb('LoadBalancer', given).map(({ Subnets }) => Subnets)).toEqual([vpc.subnetIds, vpc.subnetIds]);
    expect(given('WAFv2::WebACLAssociation').map(({ WebACLArn }) => WebACLArn)).toEqual([webAclArn, webAclArn]);
    expect(elb('Listener', given)[1].Certificates).toEqual([{ CertificateArn: hosts.mtls.certificateArn }]);
    expect(warningsIn(assembly.getStackArtifact('fapi-north'))).toEqual([]);
  });

  test('without a VPC it makes one, with no NAT and no look-up', () => {
    const subnets = all('EC2::Subnet').map(({ id }) => ({ Ref: id }));
    expect(elb('LoadBalancer')).toMatchObject(
      Array(2).fill({ Subnets: subnets, DependsOn: expect.arrayContaining([all('EC2::Route')[0].id]) }),
    );
    expect(subnets).toHaveLength(2);
    expect(all('EC2::NatGateway')).toEqual([]);
    expect(readJson(directory, 'manifest.json').missing).toBeUndefined();
  });
});

describe('addResource names what a load balancer cannot do', () => {
  const scope = newStack();
  const other = serverIn(scope, { edge });
  const handler = newFunction(scope, 'Handler');
  other.addResource('/a/{x}/c', handler);

  test.each([
    ['/a/b/{y}', 'a request could match ANY /a/{x}/c just as well'],
    [`/${'long/'.repeat(25)}{id}`, "a load balancer's rule holds 128 characters"],
  ])('%s', (path, problem) => {
    expect(() => other.addResource(path, handler)).toThrow(problem);
  });

  test("routes that outgrow the function's environment, the quota of rules, or the limit on functions", () => {
    const mount = (count, add) => () => Array.from({ length: count }, (_, index) => add(index));
    expect(mount(40, (index) => other.addResource(`/${'x'.repeat(90)}/${index}`, handler))).toThrow('no longer fit');
    expect(JSON.stringify(warningsOn(scope))).not.toContain('Rules per');
    expect(mount(100, (index) => other.addResource(`/f/${index}`, newFunction(scope, `F${index}`)))).toThrow(
      '100 functions at most',
    );
    expect(warningsOn(scope).filter((each) => each.includes('Rules per Application Load Balancer'))).toHaveLength(1);
  });
});
