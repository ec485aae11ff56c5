import { Stack, Token } from 'aws-cdk-lib';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { Construct } from 'constructs';
import * as v from 'valibot';
import { accountEntries, type Matching, matching } from '../shared/config/account.ts';
import type { RefuseInput } from '../shared/config/input-error.ts';
import { loadEdge } from '../shared/config/load-edge.ts';
import { fileName } from '../shared/config/named-file.ts';
import { domainName, type Placement } from '../shared/config/placement.ts';
import { loadSettings, type Settings, settingsIn, settingsSchema } from '../shared/config/settings-schema.ts';
import { parseOrRefuse, trueOrFalse } from '../shared/protocol/input/validation.ts';
import type { Tenant } from '../shared/tenant/tenant.ts';
import type { FapiServerProps, HostProps } from './props.ts';
import { known, refusalAt } from './synthesis.ts';

function construct(member: string, message: string): v.GenericSchema<unknown> {
  return v.custom((value) => typeof value === 'object' && value !== null && member in value, message);
}

const certificate = construct(
  'certificateArn',
  'must be an ICertificate; for an ARN, use Certificate.fromCertificateArn',
);

const host = v.strictObject({
  domainName,
  certificate: v.optional(certificate),
  certificateIsImported: v.optional(trueOrFalse),
  ownershipCertificate: v.optional(certificate),
  cloudFrontCertificate: v.optional(certificate),
});

export const matchingOrToken: Matching = (pattern, message) =>
  v.lazy((value) => (Token.isUnresolved(value) ? v.string() : matching(pattern, message)));

const propsSchema = v.strictObject({
  ...settingsSchema.entries,
  ...accountEntries(matchingOrToken),
  // Each is checked as it is added, like those of addBackend.
  backends: v.optional(v.array(v.looseObject({}))),
  encryptionKey: v.optional(construct('keyArn', 'must be an IKey; for an ARN, use Key.fromKeyArn')),
  hosts: v.strictObject({ issuer: host, mtls: host }),
  hostedZone: v.optional(construct('hostedZoneId', 'must be an IHostedZone; see HostedZone.fromHostedZoneAttributes')),
  cloudFront: v.optional(
    v.strictObject({ clientCertificate: certificate, clientTruststore: fileName, webAclArn: v.optional(v.string()) }),
  ),
  alarmTopic: v.optional(construct('topicArn', 'must be an ITopic; for an ARN, use Topic.fromTopicArn')),
  directory: v.optional(v.string(), '.'),
} satisfies Record<keyof FapiServerProps, v.GenericSchema>);

/** The settings become a file at synthesis, where nothing would ever resolve a token. */
export function* tokensIn(value: unknown, path: string): Generator<string> {
  if (Token.isUnresolved(value)) {
    yield `${path}: is known only at deployment, but the settings are written at synthesis; give the value itself`;
  } else if (typeof value === 'object' && value !== null) {
    for (const [name, each] of Object.entries(value)) yield* tokensIn(each, path ? `${path}.${name}` : name);
  }
}

/** For a certificate that the app itself makes, as much of an ARN as says where it will be. */
function arnOf({ certificateArn, env }: ICertificate): string {
  return known(certificateArn) ?? `arn:aws:acm:${env.region}:${env.account}:`;
}

function placementOf(stack: Stack, props: FapiServerProps): Placement {
  const { hosts, hostedZone, cloudFront, alarmTopic, encryptionKey, existing, loadBalancer } = props;
  const hostOf = (each: HostProps): Placement['hosts']['issuer'] => ({
    domainName: each.domainName,
    certificateArn: each.certificate && arnOf(each.certificate),
    certificateIsImported: each.certificateIsImported,
    ownershipCertificateArn: each.ownershipCertificate && arnOf(each.ownershipCertificate),
    cloudFrontCertificateArn: each.cloudFrontCertificate && arnOf(each.cloudFrontCertificate),
  });
  return {
    account: known(stack.account),
    region: known(stack.region),
    hosts: { issuer: hostOf(hosts.issuer), mtls: hostOf(hosts.mtls) },
    hostedZone,
    cloudFront: cloudFront && { ...cloudFront, clientCertificateArn: arnOf(cloudFront.clientCertificate) },
    alarmTopicArn: alarmTopic?.topicArn,
    encryptionKeyArn: encryptionKey?.keyArn,
    existing,
    loadBalancer,
  };
}

/** Holds all props but `backends` to the rules of the configuration file. `tenant` is what the functions are told. */
export function loadProps(scope: Construct, props: FapiServerProps): { settings: Settings; tenant: Tenant } {
  // Where the file has certificateArn, the props have certificate.
  const refuse: RefuseInput = (problems) =>
    refusalAt(scope)(
      problems.map((problem) => problem.replace(/^([\w.]*(ertificate|Topic|encryptionKey))Arn:/, '$1:')),
    );
  const written = Object.keys(settingsSchema.entries).map((name) => [name, props?.[name as keyof FapiServerProps]]);
  const nameOf = (name: keyof FapiServerProps['hosts']): object => ({ domainName: props?.hosts?.[name]?.domainName });
  const names = { issuer: nameOf('issuer'), mtls: nameOf('mtls') };
  const tokens = [...tokensIn({ ...Object.fromEntries(written), backends: [], hosts: names }, '')];
  if (tokens.length > 0) throw refuse(tokens);

  const parsed = parseOrRefuse(propsSchema, props, refuse);
  const { hosts, directory } = parsed;
  const settings = loadSettings(settingsIn({ ...parsed, backends: [] }), directory, refuse);
  const tenant = {
    ...settings.policy,
    issuer: `https://${hosts.issuer.domainName}`,
    mtlsOrigin: `https://${hosts.mtls.domainName}`,
    edge: loadEdge(placementOf(Stack.of(scope), props), settings, directory, refuse),
    truststore: settings.truststore,
  };
  return { settings, tenant };
}
