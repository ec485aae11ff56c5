import { CfnParameter, Stack } from 'aws-cdk-lib';
import { Key } from 'aws-cdk-lib/aws-kms';
import { describe, expect, test } from 'vitest';
import { tenantStacks } from '../../cdk/index.ts';
import { httpMethods } from '../../shared/deployment/backends.ts';
import { cloudFrontTenant, readJson, scratchFile } from '../support/files.ts';
import { env, newApp, newFunction, resourcesIn, serverIn, statementsOf, warningsOn } from '../support/templates.ts';

const quickApp = () => newApp({ 'aws:cdk:disable-asset-staging': true });
const vpcOf = (digit) => ({ subnetIds: [`subnet-${digit.repeat(8)}`], securityGroupIds: [`sg-${digit.repeat(8)}`] });
const at = (path, more) => ({ path, url: 'https://api.bank.internal', scope: 'accounts', ...more });
const about = (topic, scope) => warningsOn(scope).filter((each) => each.includes(`fapi-serverless:${topic}]`));

function newServer(changes = () => ({})) {
  const stack = new Stack(quickApp(), 'bank', { env });
  return { stack, server: serverIn(stack, changes(stack)) };
}

function templateOf(stack) {
  const { directory } = stack.node.root.synth();
  const all = resourcesIn(directory, stack.stackName);
  const proxyAt = (name) =>
    all('Lambda::Function').find(({ Description }) => RegExp(`: backend-${name}-\\w{6}$`).test(Description));
  const toldTo = (name) => JSON.parse(proxyAt(name).Environment.Variables.FAPI_BACKEND);
  return { all, proxyAt, toldTo, whole: readJson(directory, `${stack.stackName}.template.json`) };
}

const outer = at('/api');
const inner = at('/api/payments', { scope: 'payments', methods: ['POST'], issuerHost: false, vpc: vpcOf('2') });

describe.each(['api-gateway', 'load-balancer'])('on the %s edge', (edge) => {
  const isBalanced = edge === 'load-balancer';
  const governed = (stack) => ({ edge, vpc: vpcOf('1'), encryptionKey: new Key(stack, 'Key') });
  const byProp = newServer((stack) => ({ ...governed(stack), backends: [inner, outer] }));
  const { all, proxyAt, toldTo, whole } = templateOf(byProp.stack);
  const routesIn = (resources) =>
    resources(isBalanced ? 'ElasticLoadBalancingV2::ListenerRule' : 'ApiGatewayV2::Route').filter(({ id }) =>
      id.startsWith('FapiResources'),
    );

  // Only there could the order matter to the routes too.
  if (isBalanced) {
    test('addBackend makes what the prop makes, in either order', () => {
      const { stack, server } = newServer(governed);
      server.addBackend(outer);
      server.addBackend(inner);
      // These list the backends in the order in which they came.
      const unordered = ({ Resources }) => Object.entries(Resources).filter(([id]) => !/Dashboard|BankKeyUse/.test(id));
      expect(Object.fromEntries(unordered(templateOf(stack).whole))).toEqual(Object.fromEntries(unordered(whole)));
      expect([toldTo('api').inner, toldTo('api-payments').inner]).toEqual([['/api/payments'], []]);
    });
  }

  test("a proxy is in its own VPC or else the tenant's, and logs under the bank's key", () => {
    expect(['api', 'api-payments'].map(proxyAt)).toMatchObject([
      { Timeout: 29, VpcConfig: { SubnetIds: ['subnet-11111111'], SecurityGroupIds: ['sg-11111111'] } },
      { Timeout: 29, VpcConfig: { SubnetIds: ['subnet-22222222'], SecurityGroupIds: ['sg-22222222'] } },
    ]);
    const { LoggingConfig, Role } = proxyAt('api');
    expect(all('Logs::LogGroup').find(({ id }) => id === LoggingConfig.LogGroup.Ref)).toHaveProperty('KmsKeyId');
    const ofKms = statementsOf(all, Role['Fn::GetAtt'][0]).filter(({ action }) => /^kms:(Sign|Decrypt)/.test(action));
    expect(new Set(ofKms.map(({ action, resource }) => `${action} ${resource['Fn::GetAtt'][0].slice(0, -8)}`))).toEqual(
      new Set(['kms:Sign ServerSigningKeyPS256G1', 'kms:Decrypt Key']),
    );
  });

  test('each of its hosts may invoke a proxy, by one permission that names no path', () => {
    const sourcesOf = (name) =>
      all('Lambda::Permission')
        .filter(({ FunctionName }) => FunctionName['Fn::GetAtt'][0] === proxyAt(name).id)
        .map(({ SourceArn }) => SourceArn['Fn::Join'][1].at(-1));
    const source = isBalanced ? expect.stringMatching(/:targetgroup\/fapi-[\w-]+\/\*$/) : '/*/*/*';
    expect(['api', 'api-payments'].map(sourcesOf)).toEqual([[source, source], [source]]);
  });

  test('a route stays one resource when its methods and URL change, or a resource takes it over', () => {
    const { stack, server } = newServer(() => ({ edge }));
    server.addBackend({ ...inner, url: 'https://new.bank.internal', methods: ['GET', 'POST'] });
    const handler = newFunction(stack, 'Api');
    for (const path of ['/api', '/api/{path+}']) server.addResource(path, handler, { issuerHost: true });
    const kept = (resources) => routesIn(resources).map(({ id, Priority }) => [id, Priority]);
    expect(kept(all)).toHaveLength(6);
    expect(kept(templateOf(stack).all)).toEqual(expect.arrayContaining(kept(all)));
  });

  test("the dashboard shows each backend's requests, errors and duration", () => {
    const body = JSON.stringify(all('CloudWatch::Dashboard'));
    expect(body.match(/Backends: \w+/g)).toEqual(['Backends: requests', 'Backends: 5xx', 'Backends: p95']);
    expect(body.match(/POST \/api\/payments/g)).toHaveLength(3);
    expect(all('Logs::MetricFilter')).toContainEqual(
      expect.objectContaining({
        FilterPattern: '{ $.status >= 500 }',
        LogGroupName: proxyAt('api').LoggingConfig.LogGroup,
      }),
    );
  });
});

test('a tenant without backends has nothing of them', () => {
  expect(JSON.stringify(templateOf(newServer().stack).whole)).not.toMatch(/backend/i);
});

test('a URL and a VPC may be known only at deployment, by prop and by method', () => {
  const parameter = (stack, id, type) => new CfnParameter(stack, id, { type });
  const { stack, server } = newServer((scope) => {
    const url = `http://${parameter(scope, 'Host').valueAsString}:${parameter(scope, 'Port', 'Number').valueAsNumber}/v1`;
    const vpc = { ...vpcOf('1'), subnetIds: [parameter(scope, 'Subnet').valueAsString] };
    return { backends: [at('/plain', { url, vpc, allowPlainHttp: true })] };
  });
  server.addBackend(at('/secure', { url: `https://${parameter(stack, 'Name').valueAsString}` }));
  const { proxyAt } = templateOf(stack);
  const urlOf = (name) => {
    const parts = proxyAt(name).Environment.Variables.FAPI_BACKEND['Fn::Join'][1];
    return JSON.parse(parts.map((part) => part.Ref ?? part).join('')).url;
  };
  expect(['plain', 'secure'].map(urlOf)).toEqual(['http://Host:Port/v1', 'https://Name']);
  expect(proxyAt('plain').VpcConfig.SubnetIds).toEqual([{ Ref: 'Subnet' }]);
  expect(about('loopback', stack)).toEqual([]);
});

describe('a mistake is refused, and the message says where it is:', () => {
  const { stack, server } = newServer(() => ({ backends: [outer] }));
  const token = stack.stackId;

  test.each([
    [{ path: '/a/{id}' }, 'path: must be like /accounts'],
    [{ path: '/token' }, 'path: the server itself uses /token'],
    [{ path: '/api', methods: ['GET'] }, 'path: /api is mounted already'],
    [{ scopes: 'accounts' }, 'scopes: is not a key that this version knows'],
    [{ scope: 'loans' }, "scope: 'loans' is not one of the tenant's scopes"],
    [{ scope: token }, 'scope: is known only at deployment'],
    [{ url: undefined }, 'url: is required'],
    [{ url: 'https://mtls.bank.example' }, "url: is one of the tenant's own hosts"],
    [{ url: token }, "url: is known only at deployment, and could be http; write 'https://' before the token"],
    [{ url: `http${token}://a` }, 'url: is known only at deployment, and could be http'],
    [{ url: `http://${token}`, vpc: vpcOf('1') }, 'url: must be https'],
    [{ url: `http://${token}`, allowPlainHttp: true }, 'allowPlainHttp: needs a vpc'],
    [{ url: `https://${token}/v1?key=1` }, 'url: must not have a user name, a wildcard, a query or a fragment'],
    [{ url: `https://${token}/a b` }, 'url: must be up to 500 ASCII characters'],
    [{ vpc: { ...vpcOf('1'), subnetIds: ['private'] } }, 'vpc.subnetIds.0: must be an id'],
  ])('%#', (changes, problem) => {
    const backend = at('/loans', changes);
    expect(() => server.addBackend(backend)).toThrow(`bank/Server: addBackend('${backend.path}'): ${problem}`);
  });

  test('in the prop', () => {
    const withBackends = (backends) => () => newServer(() => ({ backends }));
    expect(withBackends([outer, outer])).toThrow('bank/Server: backends.1.path: /api is mounted already');
    expect(withBackends(['/api'])).toThrow('bank/Server: backends.0: ');
  });

  test('a KMS budget that holds only without backends', () => {
    const problem = 'limits.backendTokensPerMinute: lets one client cause 200 RSA operations a second';
    const tight = newServer(() => ({ kmsQuota: 500 })).server;
    expect(() => tight.addBackend(outer)).toThrow(`addBackend('/api'): ${problem}`);
    expect(() => newServer(() => ({ kmsQuota: 500, backends: [outer] }))).toThrow(`backends.0: ${problem}`);
  });

  test.each(['http://localhost:8080', 'https://127.0.0.2', 'https://[::1]/v1'])('but %s only gets a warning', (url) => {
    const path = `/${url.replace(/\W/g, '')}`;
    server.addBackend(at(path, { url }));
    expect(about('loopback', stack)).toContainEqual(expect.stringContaining(`${path} has a loopback url`));
  });
});

describe('beside resources', () => {
  const { stack, server } = newServer();
  const handler = newFunction(stack, 'Handler');
  const get = { methods: ['GET'] };

  /** The warnings that a resource and a backend get, which must be the same whichever comes first. */
  function warningsOf(name, resourcePath, resourceOptions, backendOptions) {
    const found = [`/${name}1`, `/${name}2`].map((path, index) => {
      const steps = [
        () => server.addResource(path + resourcePath, handler, resourceOptions),
        () => server.addBackend(at(path, { issuerHost: false, ...backendOptions })),
      ];
      for (const step of index === 0 ? steps : steps.reverse()) step();
      const own = about('backend-paths', stack).filter((each) => each.includes(path));
      return own.map((each) => each.replaceAll(path, '/b'));
    });
    expect(found[0]).toEqual(found[1]);
    return found[0];
  }

  test('one route is not given to both', () => {
    server.addResource('/cards/{path+}', handler, get);
    expect(() => server.addBackend(at('/cards', get))).toThrow(
      "addBackend('/cards'): the resource at /cards/{path+} has GET /cards/{rest+} already",
    );
    server.addBackend(at('/loans'));
    expect(() => server.addResource('/loans', handler)).toThrow(
      "addResource('/loans'): the backend at /loans has ANY /loans already",
    );
  });

  test.each([
    ['exact', '', get, {}, 'takes requests from the backend at /b, whose service can still be asked'],
    ['variable', '/{id}/statement', {}, get, 'takes requests from the backend at /b'],
    ['wide', '/accounts/{id}/statement', get, {}, 'keeps every path under /b/accounts from the backend at /b'],
    ['inside', '/payments/{id}', get, {}, undefined],
    ['apart', '/{id}', { methods: ['POST'] }, get, undefined],
    ['beneath', '/{path+}', {}, get, undefined],
  ])('a resource that takes more or less than it seems to gets a warning: %s', (name, path, own, theirs, warning) => {
    expect(warningsOf(name, path, own, theirs)).toEqual(warning ? [expect.stringContaining(warning)] : []);
  });

  test("a variable in the place of a backend's name gets one too", () => {
    server.addResource('/{any}/summary', handler);
    expect(about('backend-paths', stack)).toContainEqual(
      expect.stringContaining('/{any}/summary takes requests from the backend at /loans'),
    );
  });

  test('the proxy keeps the paths of a resource inside it from its service, whichever came first', () => {
    const { toldTo } = templateOf(stack);
    expect(['inside1', 'inside2', 'variable1'].map((name) => toldTo(name).inner)).toEqual([
      ['/inside1/payments'],
      ['/inside2/payments'],
      [],
    ]);
  });
});

describe("AWS's limits are named:", () => {
  const long = (letter) => `/${letter.repeat(95)}`;

  test("a load balancer's rule, and the routes that a proxy is told there", () => {
    const { server } = newServer(() => ({ edge: 'load-balancer' }));
    const dotted = `/${'a.'.repeat(45)}a`;
    expect(() => server.addBackend(at(dotted))).toThrow(`addBackend('${dotted}'): a load balancer's rule holds 128`);
    expect(() => server.addBackend(at(long('b'), { methods: httpMethods }))).toThrow(
      "its routes do not fit its proxy's environment",
    );
  });

  test("Lambda's environment, which what comes later can fill, and CloudFormation's resources", () => {
    const { stack, server } = newServer(() => ({ backends: [outer] }));
    const handler = newFunction(stack, 'Handler');
    const mount = (index) => server.addResource(`/api${long('a')}${index}`, handler);
    for (let index = 0; index < 28; index++) mount(index);
    expect(server.node.validate()).toEqual([]);
    for (let index = 28; index < 34; index++) mount(index);
    expect(server.node.validate()).toEqual([expect.stringMatching(/^backends\.0: its proxy needs about 4\d{3} bytes/)]);
    for (let index = 0; index < 5; index++) server.addBackend(at(`/v${index}`, { methods: httpMethods }));
    expect(server.node.validate()[1]).toMatch(/the stack has 5\d\d resources, and CloudFormation allows 500/);
  });
});

describe('the tenants of a file', () => {
  function firstOf(count, tenantOf) {
    const entries = Array.from({ length: count }, (_, index) => {
      const host = (name) => ({ domainName: `${name}${index}.south-bank.example` });
      const hosts = { issuer: host('auth'), mtls: host('mtls') };
      return [`t${index}`, cloudFrontTenant({ financialId: `${index}`, hosts, ...tenantOf(index) })];
    });
    const app = quickApp();
    app.node.setContext('fapi:tenant', 't0');
    return tenantStacks(app, scratchFile({ tenants: Object.fromEntries(entries) })).t0;
  }

  test("count their backends' roles and signatures towards the quotas that they share", () => {
    const many = Array.from({ length: 20 }, (_, index) => at(`/v${index}`));
    const stack = firstOf(26, (index) => ({ throttle: { pages: 1 }, backends: index === 0 ? [outer] : many }));
    expect(about('quota', stack)).toContainEqual(expect.stringContaining('need 1026 of the quota "IAM: Roles'));
    expect(about('kms-quota', stack)).toEqual([expect.stringContaining('can cause 78, beside 5200 of one client')]);
    expect(templateOf(stack).toldTo('api')).toMatchObject({ url: outer.url, options: { scope: 'accounts' } });
  });
});
