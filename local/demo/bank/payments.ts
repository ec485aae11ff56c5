import { createHash, randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import * as v from 'valibot';
import { type Customer, protect } from '../../../sdk/protect.ts';
import { displayText, oneOf, parseOrRefuse } from '../../../shared/protocol/input/validation.ts';
import { debit } from './ledger.ts';
import { amountPattern, approves, currencies, ibanPattern, type Payment, paymentType } from './payment-detail.ts';
import { refusal, wrongMethod } from './refusal.ts';

const amountMessage = 'must be more than zero, with at most two decimals, such as 12.50';

const schema = v.object({
  amount: v.pipe(
    v.union([v.string(), v.number()], amountMessage),
    v.transform(String),
    v.regex(amountPattern, amountMessage),
    v.transform((amount) => Number(amount).toFixed(2)),
  ),
  currency: v.optional(oneOf(currencies), 'EUR'),
  payee: displayText,
  iban: v.optional(v.pipe(v.string(), v.regex(ibanPattern, 'must be an IBAN, without spaces'))),
  reference: v.optional(displayText),
});

function parsePayment({ body = '', isBase64Encoded }: APIGatewayProxyEventV2): v.InferOutput<typeof schema> | string {
  try {
    const input: unknown = JSON.parse(Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8').toString());
    return parseOrRefuse(schema, input, (problems) => new Error(problems.join('; ')));
  } catch (error) {
    return error instanceof SyntaxError ? 'Send JSON with amount, payee and currency' : (error as Error).message;
  }
}

/**
 * What makes a repeat the same payment: the grant and the payment's members, which no new token or proof changes. A
 * detail's place in the list would not do, since others can leave it. Nothing, where the customer approved only other
 * payments. A grant without details has the whole of the scope.
 */
function idOf({ grantId, authorizationDetails }: Customer, payment: Payment): string | undefined {
  if (authorizationDetails === undefined) return randomUUID();
  if (!authorizationDetails.some((detail) => approves(detail, payment))) return undefined;
  const { amount, currency, payee, iban, reference } = payment;
  return createHash('sha256')
    .update(JSON.stringify([grantId, amount, currency, payee, iban, reference]))
    .digest('hex')
    .slice(0, 32);
}

/** Money moves here, on the token, and never while the customer authorizes (FAPI Advanced 8.8). */
export const handler = protect(
  async (event) => {
    if (event.requestContext.http.method !== 'POST') return wrongMethod('POST');
    const payment = parsePayment(event);
    if (typeof payment === 'string') return refusal(400, 'invalid_request', payment);
    const { customer } = event.fapi;
    const id = idOf(customer, payment);
    if (!id) return refusal(403, 'payment_not_approved', 'The payment differs from what the customer approved');
    const { currency } = payment;
    const result = await debit({
      id,
      subject: customer.subject,
      currency,
      cents: Math.round(Number(payment.amount) * 100),
    });
    if (!result) return refusal(422, 'insufficient_funds', `The ${currency} account holds too little`);
    const receipt = { id, status: 'executed', ...payment, balance: result.balance };
    return { statusCode: result.isRepeat ? 200 : 201, body: JSON.stringify(receipt) };
  },
  { scope: 'payments', authorizationDetailsType: paymentType, acceptEither: true, allowBrowserClients: true },
);
