import type { Endpoint } from '../tenant/endpoints.ts';

/** API Gateway gives up after 30 seconds. */
const functionTimeoutSeconds = 25;

/** How long after its start a request still waits for AWS. Then it ends in our own 503, not in one of those timeouts. */
export const deadlineSeconds = 12;

/** For a function that also runs on a schedule, where nobody waits for it. It covers 100 slow lists. */
const scheduledTimeoutSeconds = 660;

export function timeoutOf({ schedule }: Pick<Endpoint, 'schedule'>): number {
  return schedule ? scheduledTimeoutSeconds : functionTimeoutSeconds;
}

/** The longest that a backend's service may be given. With the checks before it, a request ends after `proxySeconds`. */
export const longestServiceSeconds = 25;
export const proxySeconds = 27;
export const proxyTimeoutSeconds = 29;

/** To read and store one revocation list, once it has been fetched. */
export const listSeconds = 24;

/** The function that watches a tenant's hosts and certificates. */
export const watchMinutes = 5;
export const watchTimeoutSeconds = 30;

/** ACM renews its own certificates before then. */
export const expiryWarningDays = 30;
