// The rules of a certificate's path, handed straight to the function: it must not rely on the edge.

import { X509Certificate } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { formatDistinguishedName, subjectOf } from '../../../../shared/protocol/certificates/distinguished-name.ts';
import { allowsKeyUsage } from '../../../../shared/protocol/certificates/extensions.ts';
import { trustIn } from '../../../../shared/protocol/certificates/trust.ts';
import { now } from '../../../support/bank.ts';
import { newClient } from '../../../support/client.ts';
import { functionAlone } from '../../../support/invoke.ts';
import { extendedUsage, issueChain, keyUsage, without } from './chains.ts';
import { pathCases } from './path-cases.ts';
import { schemeProfiles } from './scheme-profiles.ts';

const descriptions = [...pathCases, ...schemeProfiles].flatMap(({ accepted, refused }) => [accepted, refused]);
const chains = new Map(descriptions.filter(Boolean).map((each, index) => [each, issueChain(each, String(index))]));
const truststore = [...chains.values()].flatMap(([, ...authorities]) => authorities);
const token = functionAlone('token', { settings: { truststore } });
afterAll(token.stop);

const clients = new Map();

function clientNamed(subject) {
  const metadata = {
    token_endpoint_auth_method: 'tls_client_auth',
    tls_client_auth_subject_dn: subject || undefined,
    tls_client_auth_san_dns: subject ? undefined : 'acme.test',
  };
  if (!clients.has(subject)) clients.set(subject, newClient(metadata));
  return clients.get(subject);
}

const certificateOf = (description) => chains.get(description)[0];
const clientOf = (description) =>
  clientNamed(formatDistinguishedName(subjectOf(new X509Certificate(certificateOf(description)))));

function present(description, { id }) {
  const form = { grant_type: 'client_credentials', client_id: id };
  return token.call({ apiId: 'mtls', method: 'POST', cert: certificateOf(description), form });
}

test.each(pathCases.map((each) => [each.title, each]))('a path is refused where %s', async (_title, each) => {
  const client = await clientOf(each.accepted);
  expect(await present(each.accepted, client)).toMatchObject({ status: 200 });
  expect(await present(each.refused, client)).toMatchObject({
    status: 401,
    error: 'invalid_client',
    error_description: expect.stringContaining(each.reason),
  });
});

test.each(schemeProfiles.map((each) => [each.title, each.accepted]))('%s is accepted', async (_title, chain) => {
  expect(await present(chain, await clientOf(chain))).toMatchObject({ status: 200 });
});

test('of two paths through one CA, only the one that keeps the rules is returned', () => {
  const [, forServers] = issueChain([[], [extendedUsage('serverAuth')], []]);
  const [client, ...authorities] = issueChain([[], [], []]);
  const { paths } = trustIn(new X509Certificate(client), [forServers, ...authorities], now());
  expect(paths.map((path) => path.map(String))).toEqual([[client, ...authorities]]);
});

test('a path that was judged once still ends with its dates', () => {
  const [client, ...authorities] = issueChain([{ days: 1 }, { days: 3 }]);
  const certificate = new X509Certificate(client);
  expect([0, 2, 4].map((days) => trustIn(certificate, authorities, now() + days * 86_400).distrust)).toEqual([
    undefined,
    expect.stringMatching(/^is valid only from/),
    expect.stringMatching(/^does not chain/),
  ]);
});

test('a CA may sign CRLs unless its key usage leaves that out, or cannot be read', () => {
  const signing = keyUsage('cRLSign');
  const usages = [signing, without(signing), keyUsage('keyCertSign'), { ...signing, value: Buffer.of(3) }];
  const roots = usages.map((usage) => new X509Certificate(issueChain([[], [usage]])[1]));
  expect(roots.map((root) => allowsKeyUsage(root, 'cRLSign'))).toEqual([true, true, false, false]);
});
