import { rm } from 'node:fs/promises';
import type { ServerOptions } from 'node:https';
import { writeAtomically } from '../bundler/atomic-write.ts';
import type { TenantConfig } from '../shared/config/config-file.ts';
import { newSecret } from '../shared/protocol/keys/secrets.ts';
import type { EdgeType } from '../shared/tenant/tenant.ts';
import type { AdminAccess } from './admin-api.ts';
import { newAccessKeyId, region } from './aws/account.ts';
import { startLocalAws } from './aws/services.ts';
import { issueCertificate } from './certificates.ts';
import { newKeySets } from './client-keys.ts';
import { DataDirectory } from './data-directory.ts';
import { type Demo, seedDemo } from './demo/seed.ts';
import { demoDirectoryIssuer, demoPolicy } from './demo/tenant.ts';
import { serveDemoClient } from './demo/web/app.ts';
import { deploy, type Hosting } from './deployment.ts';
import { localEdge } from './edge.ts';
import { adminFileName, demoFileName } from './file-names.ts';
import { serveApi } from './gateway/http-api.ts';
import { type Gateway, openTlsHost, type TlsHost } from './gateway/tls-host.ts';
import type { OnStop } from './listener.ts';
import { type Resource, resourceFunctions } from './resources.ts';

const halfYear = 180 * 86_400_000;

export interface StackOptions extends Hosting {
  readonly dataDirectory: string;
  /** The first of four ports in a row, or 0 for any free ones. */
  readonly port: number;
  /** @default the demo tenant */
  readonly config?: TenantConfig;
  /** @default the tenant's own, which for the demo tenant is `cloudfront` */
  readonly edge?: EdgeType;
  /** The bank's own handlers. */
  readonly resources?: readonly Resource[];
  /** @default dynalite and our own KMS */
  readonly startAws?: typeof startLocalAws;
  /** @default true, where the tenant has the builtin sign-in */
  readonly hasDemoUsers?: boolean;
  /** What Secrets Manager holds for the upstream provider. */
  readonly readLoginSecret?: () => string;
}

export interface Stack {
  readonly tenantId: string;
  readonly demo: Demo;
  readonly edge: EdgeType;
  readonly origins: Readonly<Record<'issuer' | 'mtls' | 'demoClient' | 'admin', string>>;
  readonly files: Readonly<Record<'demo' | 'ca' | 'logs', string>>;
  stop(): Promise<void>;
}

/** Starts the whole server on this machine. If it cannot, it leaves nothing running. */
export async function startStack(options: StackOptions): Promise<Stack> {
  const stops: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    while (stops.length > 0) await stops.pop()?.();
  };
  try {
    return { ...(await start(options, (each) => stops.push(each))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function start(options: StackOptions, onStop: OnStop): Promise<Omit<Stack, 'stop'>> {
  const { dataDirectory, port, config, readLoginSecret, startAws = startLocalAws } = options;
  const backends = config?.backends ?? [];
  const resources = resourceFunctions(options.resources ?? [], backends);
  const data = await DataDirectory.open(dataDirectory);
  onStop(() => data.close());
  // People wait for demo.json to know that the stack serves, so an earlier one must not stand in for it.
  await rm(data.path(demoFileName), { force: true });
  onStop(() => rm(data.path(adminFileName), { force: true }));

  const ca = await data.keep('ca', () =>
    issueCertificate({ subject: 'CN=fapi-serverless local CA', use: 'authority' }),
  );
  // Kept, so that a browser's exception lasts, but only for half of its year, so that it never expires.
  const identity = await data.keep(`server/${Math.floor(Date.now() / halfYear)}`, () =>
    issueCertificate({ subject: 'CN=localhost', use: 'server', issuer: ca }),
  );
  const truststore = [ca.cert, ...(config?.truststore ?? [])];
  const edge = await localEdge(data, options.edge ?? config?.edge ?? 'cloudfront', truststore);

  async function open(offset: number, gateway?: Gateway, tls?: ServerOptions): Promise<TlsHost> {
    const host = await openTlsHost(port && port + offset, { ...identity, ...tls }, gateway);
    onStop(host.close);
    return host;
  }
  const issuer = await open(0, edge.gateway);
  const mtls = await open(1, edge.gateway, edge.handshake);
  const demoClient = await open(2);
  const admin = await open(3);
  const origins = { issuer: issuer.origin, mtls: mtls.origin, demoClient: demoClient.origin, admin: admin.origin };

  const { jwks, privateJwks } = await data.keep('directory', () => newKeySets(['ES256']));
  const policy = config?.policy ?? demoPolicy(jwks);
  // A developer's own jwks_uri can then have a certificate from the local CA.
  const outbound = { ...policy.outbound, truststore: [ca.cert, ...policy.outbound.truststore] };
  const tenant = {
    ...policy,
    outbound,
    issuer: issuer.origin,
    mtlsOrigin: mtls.origin,
    edge: edge.settings,
    truststore,
  };
  const tenantId = config?.id ?? 'demo';
  const aws = await startAws({ data, id: tenantId, tenant, onStop, readLoginSecret });
  const api = await deploy(data, tenant, { backends, resources }, aws, onStop, options);
  const credentials = { accessKeyId: newAccessKeyId(), secretAccessKey: newSecret() };
  const access: AdminAccess = { url: admin.origin, ca: ca.cert, region, credentials, dynamodb: aws.dynamodb };
  admin.serve(serveApi({ ...api('admin'), iamCredentials: credentials }));

  const hasUsers = tenant.login.type === 'builtin' && options.hasDemoUsers !== false;
  const seeded = await seedDemo({ data, tenant, ca, access, clientOrigin: demoClient.origin, hasUsers });
  const demo = config ? seeded : { ...seeded, directory: { issuer: demoDirectoryIssuer, privateJwks } };
  const files = { demo: data.path(demoFileName), ca: data.path('ca.pem'), logs: data.path('logs') };
  await Promise.all([data.write(adminFileName, access), writeAtomically(files.ca, ca.cert)]);
  await data.write(demoFileName, demo);
  issuer.serve(edge.serve('issuer', api('issuer')));
  mtls.serve(edge.serve('mtls', api('mtls')));
  demoClient.serve(serveDemoClient(demo));
  return { tenantId, demo, edge: edge.settings.type, origins, files };
}
