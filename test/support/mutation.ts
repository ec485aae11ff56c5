// Changes to a draft of a request. They never name a host or a member that the server would fetch from.

import fc from 'fast-check';
import { ownMembers } from '../../shared/protocol/state/client-metadata.ts';
import { Jwt, Repeated, Verbatim } from './draft.ts';
import { anyJson, brokenText, edits } from './properties.ts';

const words = (text) => text.trim().split(/\s+/);
const inherited = words('__proto__ constructor toString valueOf length');

const parameterNames = words(`client_id scope state nonce claims authorization_details response_type response_mode
  redirect_uri prompt max_age acr_values ui_locales login_hint id_token_hint dpop_jkt request code code_verifier
  grant_type refresh_token token token_type_hint access_token client_secret client_assertion error iss id after`);

/** What can be added to each kind of part. */
const namesFor = {
  query: [...parameterNames, ...words('dry_run new_secret subject consent_id grant_id revoked response id_token')],
  form: [...parameterNames, ...words('username password otp decision revoke sign_out')],
  headers: words(`accept accept-language authorization content-type content-encoding cookie dpop origin client-cert
    access-control-request-method access-control-request-headers x-fapi-interaction-id x-fapi-financial-id
    x-fapi-auth-date x-fapi-customer-ip-address cloudfront-viewer-address`),
  cookies: words('__Host-fapi- __Host-fapi-other other'),
  header: words('alg typ kid cty crit b64 jwk x5c zip enc key_ops use ext d crv'),
  claims: [...parameterNames, ...words('aud exp nbf iat sub jti ath value values essential type software_id')],
  json: [
    ...Object.keys(ownMembers).filter((name) => !['jwks_uri', 'request_uris'].includes(name)),
    ...words('software_statement client_secret blocked_certificates key_ops x5c use alg expires_at type error'),
  ],
};

const nested = fc
  .tuple(fc.constantFrom(15, 17, 33, 3000, 20_000), fc.constantFrom(['[', ']'], ['{"a":', '}']))
  .map(([depth, [open, close]]) => new Verbatim(`${open.repeat(depth)}0${close.repeat(depth)}`));

const long = fc
  .tuple(fc.constantFrom('q', '9', ' ', 'q.', '%', 'ﷺ', '"'), fc.constantFrom(256, 1025, 2049, 5000, 20_000, 66_000))
  .map(([unit, count]) => unit.repeat(count));

const values = fc.oneof(
  fc.constantFrom(null, true, false, '', [], {}, [[]], [null], [{}], { toString: 0 }, [{ toString: 0 }]),
  fc.constantFrom(0, -1, 0.5, 2 ** 31, 2 ** 53, 1e21, 1e308, -1e308, 5e-324),
  fc
    .constantFrom('1e999', '-1e999', '-0', '%', '%ff', '%00', '%ed%a0%80', '{', '"\\ud800"')
    .map((text) => new Verbatim(text)),
  fc.constantFrom('\0', '\ud800', 'a\r\nb: c', ...inherited),
  fc.constantFrom(
    ...words('none jwt openid code token form_post query.jwt HS256 PS256 EdDSA RSA-OAEP ECDH-ES enc true de'),
  ),
  brokenText,
  anyJson,
  nested,
  long,
);

const isStructure = (value) =>
  typeof value === 'object' && value !== null && !(value instanceof Verbatim || value instanceof Repeated);

/** `undefined` leaves the member out. */
const changes = {
  replace: (_old, { value }) => value,
  remove: () => undefined,
  wrap: (old) => [old],
  repeat: (old) => new Repeated(old),
  edit(old, { edit, value }) {
    if (typeof old === 'number') return old + (typeof value === 'number' ? value : 0.5);
    if (old instanceof Jwt) return old.thenEdited(edit);
    return typeof old === 'string' ? edit(old) : value;
  },
};

const index = fc.noBias(fc.nat(9999));

export const mutations = fc.record({
  part: index,
  place: index,
  name: index,
  kind: fc.noBias(fc.constantFrom('replace', 'replace', 'replace', 'add', 'add', 'edit', ...Object.keys(changes))),
  value: fc.noBias(values),
  edit: fc.noBias(edits),
});

/** Every member at any depth, but for those inside a JWT. */
function placesIn(parent, path) {
  return Object.entries(parent).flatMap(([key, value]) => [
    { parent, key, path: `${path}.${key}` },
    ...(isStructure(value) && !(value instanceof Jwt) ? placesIn(value, `${path}.${key}`) : []),
  ]);
}

/** The parts of a draft or a JWT, and those of each JWT inside. */
function partsOf(owner, path = '') {
  const own = Object.keys(owner).filter((key) => Object.hasOwn(namesFor, key) && isStructure(owner[key]));
  const places = own.flatMap((key) => placesIn(owner[key], path + key));
  const jwts = [...places, { parent: owner, key: 'body', path: 'body' }].filter(
    ({ parent, key }) => parent[key] instanceof Jwt,
  );
  return [
    ...own.map((key) => ({ owner, key, path: path + key })),
    ...jwts.flatMap(({ parent, key, path }) => partsOf(parent[key], `${path}/`)),
  ];
}

const pick = (list, number) => list[number % list.length];

/** Plain assignment to `__proto__` would make no member. */
const put = (parent, key, value) =>
  Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });

/** Changes the draft, and returns what was done, in words. */
export function mutate(draft, mutation) {
  const { part, place, name, kind } = mutation;
  const value = isStructure(mutation.value) ? structuredClone(mutation.value) : mutation.value;
  if (part % 20 === 19) {
    draft.method = pick(
      words('GET HEAD POST PUT PATCH DELETE OPTIONS').filter((each) => each !== draft.method),
      place,
    );
    return `method ${draft.method}`;
  }
  // A part is picked as often as it has members, and an empty one now and then.
  const weighted = partsOf(draft).flatMap((each) => Array(1 + Object.keys(each.owner[each.key]).length).fill(each));
  const { owner, key, path } = pick(weighted, Math.floor(part / 20));
  const places = placesIn(owner[key], path);
  if (kind === 'add' || places.length === 0) {
    const inner = places.filter(({ parent, key }) => parent[key]?.constructor === Object);
    const target = pick([...inner, ...Array(inner.length + 1).fill({ parent: owner, key, path })], place);
    const added = pick([...namesFor[key], ...inherited], name);
    put(target.parent[target.key], added, value);
    return `add ${target.path}.${added}`;
  }
  const isJson = ['header', 'claims', 'json'].includes(key);
  const target = pick(isJson ? [...places, { parent: owner, key, path }] : places, place);
  put(target.parent, target.key, changes[kind](target.parent[target.key], { ...mutation, value }));
  return `${kind} ${target.path}`;
}
