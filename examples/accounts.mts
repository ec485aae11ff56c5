// A protected resource: the Lambda handler of GET /accounts. See docs/protect.md.

import { protect } from 'fapi-serverless/protect';

export const handler = protect(
  async (event) => {
    const accounts = await accountsOf(event.fapi.customer.subject);
    return { accounts };
  },
  { scope: 'accounts' },
);

/** Made-up data. Ask your own systems here. */
async function accountsOf(subject: string) {
  return [{ id: `${subject}-current`, currency: 'EUR', balance: '125.00' }];
}
