// CAs, their signed revocation lists, and a plain-http server for those. The tests and the benchmark share it.
// It writes DER itself, so that a test can say what no library would.

import { constants, createHash, createPublicKey, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { createServer } from 'node:http';
import { listen } from '../../local/listener.ts';

const hex = (text) => Buffer.from(text, 'hex');
const fromNow = (seconds) => Math.floor(Date.now() / 1000) + seconds;

/** One value, from its tag and the parts of its contents. Absent parts are left out. */
export function der(tag, ...parts) {
  const contents = Buffer.concat(parts.flat().filter(Boolean));
  const length = hex(contents.length.toString(16).replace(/^.(..)*$/, '0$&'));
  return Buffer.concat([Buffer.of(tag, ...(contents.length < 128 ? [] : [0x80 + length.length])), length, contents]);
}

export const sequence = (...parts) => der(0x30, ...parts);
const oid = (id) => der(0x06, hex(id));
const yes = hex('ff');
const nameOf = (text) => sequence(der(0x31, sequence(oid('550403'), der(0x0c, Buffer.from(text)))));

function time(seconds) {
  const text = new Date(seconds * 1000).toISOString().replace(/[-:T]|\.000/g, '');
  return text < '2050' ? der(0x17, Buffer.from(text.slice(2))) : der(0x18, Buffer.from(text));
}

/** `id` is the hex of an OID. */
export const extension = (id, value, isCritical) => sequence(oid(id), isCritical && der(0x01, yes), der(0x04, value));

export const reason = (code) => extension('551d15', der(0x0a, Buffer.of(code)));

/** A DistributionPointName, of URLs or of encoded general names. */
export const pointNamed = (...names) =>
  der(0xa0, der(0xa0, ...names.map((each) => (typeof each === 'string' ? der(0x86, Buffer.from(each)) : each))));

export const directoryName = (text) => der(0xa4, nameOf(text));

/** An issuingDistributionPoint, of `pointNamed` and `flags`. */
export const scope = (...fields) => extension('551d1c', sequence(...fields), true);

export const flags = {
  onlyClients: der(0x81, yes),
  onlyAuthorities: der(0x82, yes),
  onlySomeReasons: der(0x83, hex('0640')),
  indirect: der(0x84, yes),
  onlyAttributes: der(0x85, yes),
};

const sha256 = sequence(oid('608648016503040201'));
const pss = [der(0xa0, sha256), der(0xa1, sequence(oid('2a864886f70d010108'), sha256)), der(0xa2, hex('020120'))];
const pssOptions = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };

/** By name: the AlgorithmIdentifier, the digest, and any options of the signature. */
export const algorithms = {
  ES256: [sequence(oid('2a8648ce3d040302')), 'sha256'],
  ES384: [sequence(oid('2a8648ce3d040303')), 'sha384'],
  ES1: [sequence(oid('2a8648ce3d0401')), 'sha1'],
  RS256: [sequence(oid('2a864886f70d01010b'), der(0x05)), 'sha256'],
  RS512: [sequence(oid('2a864886f70d01010d'), der(0x05)), 'sha512'],
  RS1: [sequence(oid('2a864886f70d010105'), der(0x05)), 'sha1'],
  PS256: [sequence(oid('2a864886f70d01010a'), sequence(pss)), 'sha256', pssOptions],
  PS1: [sequence(oid('2a864886f70d01010a'), sequence()), 'sha1', { ...pssOptions, saltLength: 20 }],
  Ed25519: [sequence(oid('2b6570')), null],
};

const usualAlgorithm = ({ asymmetricKeyType }) =>
  ({ ec: 'ES256', rsa: 'RS256', ed25519: 'Ed25519' })[asymmetricKeyType];

export function signed(body, key, alg) {
  const [identifier, digest, options] = algorithms[alg];
  return sequence(body, identifier, der(0x03, Buffer.of(0), sign(digest, body, { key, ...options })));
}

export const pemOf = (bytes, label = 'X509 CRL') =>
  `-----BEGIN ${label}-----\n${bytes.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;

/** The contents of a positive INTEGER of 20 bytes. */
export const newSerial = () => Buffer.concat([Buffer.of(0x40), randomBytes(19)]);

const spkiOf = (privateKey) => createPublicKey(privateKey).export({ format: 'der', type: 'spki' });
const keyIdOf = (privateKey) => createHash('sha1').update(spkiOf(privateKey)).digest();

/**
 * A client's certificate, with `cert` and `key` as a TLS identity has them. It is self-signed without an `issuer`.
 * `crl` is the URL that it points to, or an encoded DistributionPointName.
 */
export function issue({
  name = 'Acme Pay',
  issuer,
  serial = newSerial(),
  crl,
  privateKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey,
  notAfter = fromNow(86_400),
  extensions = [extension('551d0f', hex('03020780'), true), extension('551d25', sequence(oid('2b06010505070302')))],
} = {}) {
  const signer = issuer ?? { name, privateKey };
  const alg = usualAlgorithm(signer.privateKey);
  const all = sequence(
    extensions,
    extension('551d0e', der(0x04, keyIdOf(privateKey))),
    extension('551d23', sequence(der(0x80, keyIdOf(signer.privateKey)))),
    crl && extension('551d1f', sequence(sequence(typeof crl === 'string' ? pointNamed(crl) : crl))),
  );
  const body = sequence(
    [der(0xa0, hex('020102')), der(0x02, serial), algorithms[alg][0], nameOf(signer.name)],
    [sequence(time(fromNow(-86_400)), time(notAfter)), nameOf(name), spkiOf(privateKey), der(0xa3, all)],
  );
  const cert = pemOf(signed(body, signer.privateKey, alg), 'CERTIFICATE');
  return { name, serial, privateKey, cert, key: privateKey.export({ format: 'pem', type: 'pkcs8' }) };
}

/** Takes what `issue` takes. Give it another CA's `name` and `privateKey` to certify that one anew. */
export function newAuthority({ name = `CA ${randomBytes(4).toString('hex')}`, signsLists = true, ...rest } = {}) {
  const usage = extension('551d0f', hex(signsLists ? '03020106' : '03020204'), true);
  return issue({ name, extensions: [extension('551d13', sequence(der(0x01, yes)), true), usage], ...rest });
}

const revokedAt = time(fromNow(-3600));

const entryOf = ({ serial, entryExtensions }) =>
  sequence(der(0x02, serial), revokedAt, entryExtensions && sequence(entryExtensions));

/**
 * A list in DER. Each of `revoked` has a `serial`, as a certificate from `issue` has, and may have `entryExtensions`.
 * Times are seconds since the epoch; `null` leaves `nextUpdate` or `number` out. A list with no extension is version 1.
 */
export function revocationList(
  { name, privateKey },
  {
    revoked = [],
    entries = Buffer.concat(revoked.map(entryOf)),
    number = 1,
    thisUpdate = fromNow(-60),
    nextUpdate = fromNow(3600),
    extensions = [],
    alg = usualAlgorithm(privateKey),
    statedAlg = alg,
  } = {},
) {
  const digits = number?.toString(16).replace(/^.(..)*$/, '0$&');
  const all = [
    digits ? extension('551d14', der(0x02, hex(digits.replace(/^[89a-f]/, '00$&')))) : [],
    extensions,
  ].flat();
  const body = sequence(
    [all.length > 0 && hex('020101'), algorithms[statedAlg][0], nameOf(name), time(thisUpdate)],
    [nextUpdate && time(nextUpdate), entries.length > 0 && sequence(entries)],
    all.length > 0 && der(0xa0, sequence(all)),
  );
  return signed(body, privateKey, alg);
}

/** Serves lists on loopback, until `close`. */
export async function startListServer() {
  const pages = new Map();
  const server = createServer(({ url }, response) => {
    const page = pages.get(url);
    if (typeof page === 'function') page(response);
    else response.writeHead(page ? 200 : 404).end(page);
  });
  const { port, close } = await listen(server, 0);

  /** Serves bytes, text, or whatever a function writes, at the given URL or a new one. Returns the URL. */
  function publish(page, url = `http://127.0.0.1:${port}/${pages.size}.crl`) {
    pages.set(new URL(url).pathname, page);
    return url;
  }

  /** A CA's list at a URL of its own. Each change publishes a list with the next number. */
  function listOf(authority, settings) {
    const thisUpdate = fromNow(-60);
    const list = {
      authority,
      url: publish(undefined),
      number: 0,
      revoked: [],
      /** The next list, with changes, which is not published. */
      next: (changes, signer = authority) =>
        revocationList(signer, { thisUpdate, number: list.number + 1, revoked: list.revoked, ...settings, ...changes }),
      reissue(changes) {
        publish(list.next(changes), list.url);
        list.number++;
        return list;
      },
      revoke(...certificates) {
        list.revoked = list.revoked.concat(...certificates);
        return list.reissue();
      },
      release({ serial }) {
        list.revoked = list.revoked.filter((each) => each.serial !== serial);
        return list.reissue();
      },
    };
    return list.reissue();
  }

  return { publish, listOf, close };
}
