// How the tenant reads its lists: what it refuses, what it then keeps, and its schedule.

import { createServer } from 'node:http';
import { afterAll, describe, expect, test } from 'vitest';
import { listen } from '../../../../local/listener.ts';
import { now, bank as sharedBank } from '../../../support/bank.ts';
import { cliJson, runCli } from '../../../support/cli.ts';
import { headOf, makeOverdue, reading, refresh, take, verdictOn, verdicts } from '../../../support/list-reading.ts';
import {
  der,
  directoryName,
  extension,
  flags,
  issue,
  newAuthority,
  pemOf,
  pointNamed,
  revocationList,
  scope,
  sequence,
  startListServer,
} from '../../../support/revocation-lists.ts';
import { startFrom, startTenant } from '../../../support/tenants.ts';

const site = await startListServer();
afterAll(site.close);

const [ca, other, withoutUsage] = [newAuthority(), newAuthority(), newAuthority({ signsLists: false })];
const namesake = newAuthority({ name: ca.name });
const [revoked, good] = [issue({ issuer: ca }), issue({ issuer: ca })];
const list = site.listOf(ca).revoke(revoked);
const bank = await startTenant(reading([ca, other, withoutUsage, namesake], [list]));
afterAll(() => bank.stop());

const eventsOf = (stack) => stack.log('revocation-lists').trim().split('\n').map(JSON.parse);
const refreshAll = (stack = bank) => cliJson('certificates', 'refresh', '--local', stack.directory);

test('the stack has read its lists by the time that it serves', async () => {
  expect(await bank.adminClient.listRevocationLists()).toEqual([
    {
      url: list.url,
      status: 'current',
      issuer: `CN=${ca.name}`,
      entries: 1,
      this_update: expect.any(Number),
      next_update: expect.any(Number),
    },
  ]);
  expect(await verdictOn(bank, revoked)).toBe(verdicts.revoked);
  const facts = { event: 'crl.refresh', route: 'schedule', crl: list.url, result: 'updated', outcome: 'allowed' };
  await bank.expectLogged('revocation-lists', { ...facts, remaining: 0 });
  await bank.expectLogged('revocation-lists', { event: 'crl.list', outcome: 'allowed' });
});

test('certificates refresh takes a new list, in PEM too, and says so', async () => {
  site.publish(pemOf(list.next()), list.url);
  list.number++;
  const { code, stdout } = await runCli('certificates', 'refresh', '--local', bank.directory);
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`${list.url} +updated +current +1 +\\S+Z +CN=${ca.name}`));
});

test('a list that has not changed disturbs no function', async () => {
  await take(bank, list.reissue());
  const stored = () => Promise.all([bank.item(headOf(list)), bank.item('stops#0')]);
  const earlier = await stored();
  expect(await refreshAll()).toMatchObject({ code: 0, value: [{ result: 'unchanged' }] });
  expect(await stored()).toEqual(earlier);
});

test('certificates refresh says what a tenant without lists lacks', async () => {
  const { code, failure } = await refreshAll(sharedBank);
  expect(code).not.toBe(0);
  expect(failure.error_description).toMatch(/no revocation in its configuration/);
});

test("only the tenant's own URLs are fetched", async () => {
  const { status, body } = await refresh(bank, { url: site.publish(list.next()) });
  expect([status, body.error]).toEqual([404, 'not_found']);
});

describe('RFC 5280 5 and 6.3.3: the last good list stays, the command fails and the alarm counts it, for', () => {
  // None of them names the revoked certificate, and each names the good one.
  const next = (changes, signer) => list.next({ revoked: [good], ...changes }, signer);
  const extended = (...extensions) => next({ extensions });
  const withEntry = (...entryExtensions) => next({ revoked: [{ ...good, entryExtensions }] });
  const unknown = extension('2a0304', sequence(), true);
  const older = /is not newer than the last good list/;
  const answer = (status, headers) => (response) => response.writeHead(status, headers).end(next());

  function cutShort(response) {
    response.writeHead(200, { 'content-length': 1000 }).write(next(), () => response.destroy());
  }

  test.each([
    ["a stranger's signature", () => next({}, newAuthority({ name: ca.name })), /its CA's key does not verify/],
    ['a weak signature', () => next({ alg: 'ES1' }), /has a weak signature/],
    ['an issuer outside the truststore', () => next({}, newAuthority()), /is no current CA of the truststore/],
    ['an issuer that is a client', () => next({}, revoked), /issued by CN=Acme Pay, which is no current CA/],
    ['an issuer without cRLSign', () => next({}, withoutUsage), /lacks the key usage cRLSign/],
    ['a list for some reasons', () => extended(scope(flags.onlySomeReasons)), /only some reasons/],
    ['a list for attribute certificates', () => extended(scope(flags.onlyAttributes)), /only attribute/],
    ['a list for another URL', () => extended(scope(pointNamed(`${list.url}2`))), /that point to http/],
    ['a list for a point with no URL', () => extended(scope(pointNamed(directoryName('CRL2')))), /has no URL/],
    ['a list for CAs alone', () => extended(scope(flags.onlyAuthorities)), /other certificates than the last/],
    ['an indirect list', () => extended(scope(flags.indirect)), /is an indirect list/],
    ["another CA's entry", () => withEntry(extension('551d1d', sequence(), true)), /has entries for another CA/],
    ['a delta list', () => extended(extension('551d1b', der(0x02, Buffer.of(1)), true)), /is a delta list/],
    ['an unknown critical extension', () => extended(unknown), /unknown critical extension 1\.2\.3\.4$/],
    ['the same in an entry', () => withEntry(unknown), /unknown critical extension 1\.2\.3\.4$/],
    ['a list with no nextUpdate', () => next({ nextUpdate: null }), /has no nextUpdate/],
    ['a stale list', () => next({ nextUpdate: now() - 1 }), /is stale/],
    ['a list that is dated ahead', () => next({ thisUpdate: now() + 600 }), /lies ahead/],
    ['an earlier date', () => next({ thisUpdate: now() - 3000 }), older],
    ['an earlier number', () => next({ thisUpdate: now(), number: list.number - 1 }), older],
    ['the same date and number', () => next({ number: list.number }), older],
    ['the same date and no number', () => next({ number: null }), older],
    ["another CA's list", () => next({}, other), /from another CA or key/],
    ['the list of a CA with the same name', () => next({}, namesake), /from another CA or key/],
    ['a web page', () => '<html>Sign in to the proxy</html>', /is not a revocation list/],
    ['more than 32 MiB', () => Buffer.alloc(32 * 2 ** 20 + 1), /more than 33554432 bytes/],
    ['a closed connection', () => (response) => response.destroy(), /could not be fetched \(ECONNRESET\)/],
    ['an answer that is cut short', () => cutShort, /could not be fetched/],
    ['a redirect', () => answer(302, { location: site.publish(next()) }), /no redirect is followed/],
    ['an error', () => answer(503), /status 503/],
    ['a partial answer', () => answer(206), /status 206/],
  ])('%s', async (_name, page, why) => {
    const stored = await bank.item(headOf(list));
    const logged = eventsOf(bank).length;
    site.publish(page(), list.url);
    const { code, value, failure } = await refreshAll();
    const reason = expect.stringMatching(why);
    expect({ code, value }).toMatchObject({ code: 1, value: [{ result: 'refused', reason, status: 'current' }] });
    expect(failure.error_description).toBe(`${list.url}: ${value[0].reason}`);
    expect(await bank.item(headOf(list))).toEqual(stored);
    await expect
      .poll(() => eventsOf(bank).slice(logged), { timeout: 30_000, interval: 10 })
      .toContainEqual(expect.objectContaining({ event: 'crl.refresh', crl: list.url, outcome: 'refused', reason }));
  });

  test('and after them all, it still holds', async () => {
    expect([await verdictOn(bank, revoked), await verdictOn(bank, good)]).toEqual([verdicts.revoked, 'accepted']);
  });
});

test('RFC 5280 5.2.3: a later date is enough where the number stays, or where there is none', async () => {
  await take(bank, list.reissue({ thisUpdate: now() - 30, number: list.number }));
  await take(bank, list.reissue({ thisUpdate: now() - 20, number: null }));
});

describe('the same tenant, started again with a fast schedule, whenStale accept, and without its first CA', async () => {
  const { port, close } = await listen(createServer(), 0);
  const unreachable = { url: `http://127.0.0.1:${port}/ca.crl` };
  const [own, poisoned] = [site.listOf(other), { url: `${list.url}#2` }];
  let restarted = null;
  afterAll(() => restarted?.stop());

  test("takes another CA's list at that CA's URL, and starts although a list is unreachable", async () => {
    await bank.stop();
    site.publish(revocationList(namesake), list.url);
    const revocation = { whenStale: 'accept', grace: 0, refreshMinutes: 2 };
    await close();
    restarted = await startFrom(
      { from: bank, parts: ['state', 'dynamodb'] },
      reading([other, namesake], [unreachable, list, own, poisoned], revocation),
      { hasDemoUsers: false, minute: 150 },
    );
    const lists = await restarted.adminClient.listRevocationLists();
    expect(lists.map(({ status, entries }) => [status, entries])).toEqual([
      ['unread', undefined],
      ...Array(3).fill(['current', 0]),
    ]);
    const reason = 'The list could not be fetched (ECONNREFUSED)';
    await restarted.expectLogged('revocation-lists', { route: 'schedule', outcome: 'refused', reason });
  });

  test('counts down the lists of a run, so that the alarm sees it end', async () => {
    const firstRun = () =>
      eventsOf(restarted).filter((each, _, [first]) => each.interaction_id === first.interaction_id);
    await expect.poll(() => firstRun().map(({ remaining }) => remaining), { timeout: 30_000 }).toEqual([3, 2, 1, 0]);
  });

  test('learns of a revocation with no command', async () => {
    const certificate = issue({ issuer: other });
    expect(await verdictOn(restarted, certificate)).toBe(verdicts.accepted);
    own.revoke(certificate);
    await expect
      .poll(() => verdictOn(restarted, certificate), { timeout: 30_000, interval: 200 })
      .toBe(verdicts.revoked);
  });

  test('accepts what a stale or unread list leaves in doubt, but nothing on the last good list', async () => {
    await makeOverdue(restarted, own, 1);
    expect((await refresh(restarted, own)).body.status).toBe('stale');
    for (const { url } of [own, unreachable]) {
      expect(await verdictOn(restarted, issue({ issuer: other, crl: url }))).toBe(verdicts.accepted);
    }
    expect(await verdictOn(restarted, own.revoked[0])).toBe(verdicts.revoked);
  });
});
