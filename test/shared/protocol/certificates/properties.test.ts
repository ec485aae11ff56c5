import { createHash, X509Certificate } from 'node:crypto';
import { p256 } from '@noble/curves/nist.js';
import { Null, ObjectIdentifier, Sequence } from 'asn1js';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { generateEcKeys, issueCertificate } from '../../../../local/certificates.ts';
import { certificateHeader } from '../../../../shared/deployment/cloudfront-headers.ts';
import { environment } from '../../../../shared/deployment/environment.ts';
import { clientCertificate } from '../../../../shared/http/edge.ts';
import { bearsName } from '../../../../shared/protocol/certificates/certificate-name.ts';
import { membersOf, oidsIn } from '../../../../shared/protocol/certificates/der.ts';
import {
  formatDistinguishedName,
  hasAttribute,
  isSameName,
  parseDistinguishedName,
  subjectOf,
} from '../../../../shared/protocol/certificates/distinguished-name.ts';
import { unfitnessOf } from '../../../../shared/protocol/certificates/strength.ts';
import { distrustOf } from '../../../../shared/protocol/certificates/trust.ts';
import { thumbprintsOf } from '../../../../shared/protocol/clients/blocklist.ts';
import { OAuthError } from '../../../../shared/protocol/input/errors.ts';
import { bank, now } from '../../../support/bank.ts';
import { anyText, edits, forAll, forSome, outcomeOf, textFrom } from '../../../support/properties.ts';
import { der } from './chains.ts';

const keys = await generateEcKeys();
const selfSigned = async (changes) => {
  const request = { subject: 'CN=Acme Pay', use: 'client', keys, signature: { name: 'ECDSA', hash: 'SHA-256' } };
  return new X509Certificate((await issueCertificate({ ...request, ...changes })).cert);
};
const issued = new X509Certificate(bank.clients[0].cert);

describe('a distinguished name', () => {
  const oids = { CN: '2.5.4.3', O: '2.5.4.10', OU: '2.5.4.11', L: '2.5.4.7', organizationIdentifier: '2.5.4.97' };
  const attribute = fc.tuple(fc.constantFrom(...Object.keys(oids)), anyText.filter(Boolean));
  const rdn = fc.uniqueArray(attribute, { minLength: 1, maxLength: 2, selector: ([type]) => type });
  const names = fc.array(rdn, { minLength: 1, maxLength: 3 });
  const spellings = {
    backslashes: (type, value) => `${type}=${value.replace(/[,+"\\<>;=# ]/g, '\\$&')}`,
    bytes: (type, value) => ` ${type.toLowerCase()} = ${Buffer.from(value).toString('hex').replace(/../g, '\\$&')} `,
    der: (type, value) => `${oids[type]}=#${der(0x0c, Buffer.from(value)).toString('hex')}`,
  };
  const spelling = fc.constantFrom(...Object.keys(spellings));
  const written = (name, way) => name.map((each) => each.map((pair) => spellings[way](...pair)).join('+')).join(',');
  const parsed = (name, way = 'backslashes') => parseDistinguishedName(written(name, way));

  test('gives back its values, however they are escaped and in whichever order an RDN has them', () =>
    forAll(names, spelling, (name, way) => {
      const expected = name.map((each) => each.map(([type, value]) => `${oids[type]}=${JSON.stringify(value)}`).sort());
      expect(
        parsed(
          name.map((each) => each.toReversed()),
          way,
        ),
      ).toEqual(expected);
    }));

  test('reads back as it was written out', () =>
    forAll(names, (name) => {
      const withRareParts = [...parsed(name), ['2.5.4.65="a pseudonym"'], ['2.5.4.45=#030200ff']];
      expect(parseDistinguishedName(formatDistinguishedName(withRareParts))).toEqual(withRareParts);
    }));

  test('is not the same once a value has changed', () =>
    forAll(names, edits, (name, edit) => {
      const [type, value] = name[0][0];
      const changed = edit(value).toWellFormed();
      expect(isSameName(parsed(name), parsed(name.with(0, name[0].with(0, [type, changed]))))).toBe(changed === value);
    }));

  test('has an attribute only if it has it once', () =>
    forAll(names, (name) => {
      const [type, value] = name[0][0];
      expect(hasAttribute(parsed(name), type, value)).toBe(name.flat().filter(([each]) => each === type).length === 1);
    }));

  test('that is damaged is read, or refused with a SyntaxError', () => {
    const damaged = fc.tuple(names, spelling, edits).map(([name, way, edit]) => edit(written(name, way)));
    const anyValue = fc
      .tuple(fc.nat(0x31), fc.uint8Array({ maxLength: 5 }))
      .map(([tag, bytes]) => `CN=#${der(tag, bytes).toString('hex')}`);
    return forSome(3, fc.oneof(damaged, anyValue), (text) => {
      const { value = [], refusal } = outcomeOf(SyntaxError, () => parseDistinguishedName(text));
      expect(value.flat().filter((pair) => !/^[\d.]+=(".*"|#[\da-f]+)$/s.test(pair))).toEqual([]);
      expect(refusal?.message ?? 'is read').toMatch(/^(is|has) /);
    });
  });

  test("is a certificate's subject, both as we write it and as OpenSSL prints it", () =>
    forSome(0.2, names, async (name) => {
      const subject = name
        .toReversed()
        .map((each) =>
          Object.fromEntries(
            each.map(([type, value]) => [oids[type], [`#${der(0x0c, Buffer.from(value)).toString('hex')}`]]),
          ),
        );
      const certificate = await selfSigned({ subject });
      expect(subjectOf(certificate)).toEqual(parsed(name));
      // OpenSSL forgets to escape a value that is only a number sign.
      if (name.flat().some(([, value]) => value === '#')) return;
      expect(parseDistinguishedName(certificate.subject.split('\n').reverse().join(','))).toEqual(parsed(name));
    }));
});

test('a certificate bears each URI among its alternative names, and no piece of one', () => {
  const uris = textFrom('a', 'b', ', URI:urn:a', ',', ' ', '"', '\\', "'").map((text) => `urn:${text}`);
  return forSome(0.3, fc.array(uris, { minLength: 1, maxLength: 3 }), async (list) => {
    const certificate = await selfSigned({ altNames: list.map((value) => ({ type: 'url', value })) });
    const candidates = [...list, ...list.flatMap((uri) => uri.split(/, URI:|,/)), 'urn:a'];
    expect(candidates.filter((uri) => bearsName(certificate, { tls_client_auth_san_uri: uri }))).toEqual(
      candidates.filter((uri) => list.includes(uri)),
    );
  });
});

describe('DER', () => {
  test('gives its OIDs in order, at any depth', () => {
    const oid = fc.array(fc.nat(), { minLength: 1, maxLength: 5 }).map((arcs) => `1.2.${arcs.join('.')}`);
    const { tree } = fc.letrec((tie) => ({
      tree: fc.array(fc.oneof({ maxDepth: 3 }, oid, fc.constant(null), tie('tree')), { maxLength: 3 }),
    }));
    const blockOf = (node) => {
      if (Array.isArray(node)) return new Sequence({ value: node.map(blockOf) });
      return node ? new ObjectIdentifier({ value: node }) : new Null();
    };
    return forAll(tree, (nodes) => {
      expect(membersOf(new Uint8Array(blockOf(nodes).toBER())).flatMap(oidsIn)).toEqual(
        nodes.flat(Infinity).filter(Boolean),
      );
    });
  });

  test('that is no encoding at all has no more members than it has bytes for', () =>
    forAll(fc.array(fc.oneof(fc.constantFrom(0x30, 0x80, 0x1e, 0x1c, 0x18, 0, 1, 2, 3), fc.nat(255))), (bytes) => {
      expect(membersOf(der(0x30, Buffer.from(bytes))).length).toBeLessThanOrEqual(bytes.length);
    }));

  test('a certificate with one byte changed is distrusted, and still has a subject and thumbprints', () =>
    forAll(fc.noBias(fc.nat(issued.raw.length - 1)), fc.integer({ min: 1, max: 255 }), (at, bits) => {
      const { value: certificate } = outcomeOf(
        Error,
        () => new X509Certificate(issued.raw.with(at, issued.raw[at] ^ bits)),
      );
      fc.pre(certificate && !certificate.raw.equals(issued.raw));
      expect(distrustOf(certificate, [bank.ca.cert], now())).toMatch(/^does not chain|malformed|more than once/);
      expect(unfitnessOf(certificate, now()) ?? 'is fit').toMatch(/^(is|has) /);
      expect(subjectOf(certificate).length).toBeLessThanOrEqual(1);
      expect(thumbprintsOf(certificate)[0]).toBe(createHash('sha256').update(certificate.raw).digest('base64url'));
    }));
});

test('an ECDSA certificate and its twin each have the thumbprint of the other', async () => {
  const [signed, algorithm] = membersOf((await selfSigned()).raw).map((part) => part.valueBeforeDecodeView);
  const order = p256.Point.Fn.ORDER;
  const certificateWith = (r, s) =>
    new X509Certificate(der(0x30, signed, algorithm, der(0x03, Buffer.of(0), new p256.Signature(r, s).toBytes('der'))));
  // Of every length, since DER drops leading zeros and pads a high bit.
  const scalars = fc
    .tuple(fc.bigInt(1n, order - 1n), fc.bigInt(0n, 255n))
    .map(([value, shift]) => value >> shift || 1n);
  await forSome(0.5, scalars, scalars, (r, s) => {
    const twins = [certificateWith(r, s), certificateWith(r, order - s)];
    const [first, second] = twins.map(({ raw }) => createHash('sha256').update(raw).digest('base64url'));
    expect(twins.map(thumbprintsOf)).toEqual([
      expect.arrayContaining([first, second]),
      expect.arrayContaining([first, second]),
    ]);
  });
});

describe('the Client-Cert header', () => {
  function forwarded(header) {
    const headers = { 'client-cert': header, 'cloudfront-viewer-cert-present': '1' };
    const requestContext = { authentication: { clientCert: { clientCertPem: bank.clients[1].cert } } };
    return outcomeOf(OAuthError, () =>
      clientCertificate({ host: 'mtls', note() {}, event: { headers, requestContext } }),
    );
  }

  function behindCloudFront() {
    const spy = vi
      .spyOn(environment, 'tenant')
      .mockReturnValue({ edge: { type: 'cloudfront', truststore: [bank.ca.cert] } });
    onTestFinished(() => spy.mockRestore());
  }

  test('gives back its certificate, whatever padding that needs', () => {
    behindCloudFront();
    return forSome(0.1, fc.integer({ min: 1, max: 60 }), async (length) => {
      const certificate = await selfSigned({ subject: `CN=${'a'.repeat(length)}` });
      expect(forwarded(certificateHeader(certificate)).value.raw).toEqual(certificate.raw);
    });
  });

  test('is refused with anything before or after it, a second one too', () => {
    behindCloudFront();
    const header = certificateHeader(issued);
    return forAll(fc.oneof(anyText.filter(Boolean), fc.constantFrom(`,${header}`, `${header},`)), (text) => {
      expect([header + text, text + header, text].map((each) => forwarded(each).refusal?.code)).toEqual(
        Array(3).fill('invalid_request'),
      );
    });
  });
});
