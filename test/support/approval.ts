import { expect } from 'vitest';
import { currentOtp } from '../../local/demo/users.ts';
import { sha256 } from './bank.ts';

/**
 * Signs in and approves, for a test that needs the response and is not about the pages. It posts each form without
 * fetching it first, which spares a third of the requests. Returns the page that leads back to the client.
 */
export async function postApproval(browser, url, customer) {
  const { username, password, subject } = customer;
  const started = await browser.request(url);
  expect(started.location, started.html).toContain('/sign-in?');
  const csrf = sha256(`csrf ${[...browser.cookies.values()][0]}`);
  let page = await browser.request(started.location, { csrf, username, password });
  if (page.location === started.location)
    page = await browser.request(page.location, { csrf, otp: currentOtp(customer) });
  expect(page.location, page.html).toContain('/consent?');
  return browser.open(page.location, { csrf, account: subject, decision: 'approve' });
}
