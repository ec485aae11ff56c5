import { protect } from '../../../sdk/protect.ts';
import { balance } from './ledger.ts';
import { currencies } from './payment-detail.ts';
import { wrongMethod } from './refusal.ts';

export const handler = protect(
  async ({ fapi, requestContext }) => {
    if (requestContext.http.method !== 'GET') return wrongMethod('GET');
    const { subject } = fapi.customer;
    const accounts = currencies.map(async (currency) => ({
      id: `${subject}-${currency}`,
      currency,
      balance: await balance(subject, currency),
    }));
    return { accounts: await Promise.all(accounts) };
  },
  { scope: 'accounts', allowUnboundTokens: true },
);
