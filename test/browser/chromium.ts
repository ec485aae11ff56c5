import { existsSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
if (!existsSync(executablePath))
  throw new Error(`There is no ${executablePath}; install Chromium, or set CHROMIUM to its path`);

// No name but the loopback ones resolves, so neither a page nor Chromium itself can reach another machine.
const browser = await chromium.launch({
  executablePath,
  args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1', '--no-proxy-server'],
});
afterAll(() => browser.close());

export const desktop = { viewport: { width: 1280, height: 800 } };
export const phone = { viewport: { width: 320, height: 640 }, isMobile: true, hasTouch: true, deviceScaleFactor: 2 };

/** A browser of its own. The test fails if a page breaks its policy, has a script that throws, or loads anything. */
export async function newPage(options = desktop) {
  const context = await browser.newContext({ ignoreHTTPSErrors: true, locale: 'en-GB', ...options });
  const faults = [];
  context.on('console', (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('request', (request) => {
    if (!request.isNavigationRequest() && !request.url().endsWith('/codes.json'))
      faults.push(`Loaded ${request.url()}`);
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  return Object.assign(await context.newPage(), { faults });
}

export async function violationsIn(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ rules: { 'target-size': { enabled: true } } }));
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`);
}

/** Waits for the page with this heading, and holds it to axe-core and to the width of the screen. */
export async function expectPage(page, heading, pictureName) {
  await page.getByRole('heading', { level: 1, name: heading, exact: true }).waitFor();
  await page.waitForLoadState();
  const { width } = page.viewportSize();
  if (process.env.SCREENSHOTS && pictureName) {
    await page.screenshot({
      path: join(process.env.SCREENSHOTS, `${pictureName}-${width}.png`),
      fullPage: true,
      caret: 'initial',
    });
  }
  expect(await violationsIn(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
}

/** Presses a button, and waits until the page that it leads to has loaded. */
export async function press(page, selector) {
  await Promise.all([page.waitForEvent('load'), page.click(selector)]);
}

export async function signIn(page, { username, password }) {
  await page.fill('#username', username);
  await page.fill('#password', password);
  await press(page, '#sign-in');
}

export const demoClientOf = (bank) => new URL(bank.clients[0].metadata.redirect_uris[0]).origin;
