import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import * as v from 'valibot';
import { protect } from '../../../shared/protect.ts';
import { displayText, oneOf, parseOrRefuse } from '../../../shared/validation.ts';
import { currencies, debit } from './ledger.ts';
import { refusal, wrongMethod } from './refusal.ts';

const amountMessage = 'must be more than zero, with at most two decimals, such as 12.50';

const schema = v.object({
  amount: v.pipe(
    v.union([v.string(), v.number()], amountMessage),
    v.transform(String),
    v.regex(/^(?=.*[1-9])\d{1,9}(\.\d\d?)?$/, amountMessage),
    v.transform(Number),
  ),
  currency: v.optional(oneOf(currencies), 'EUR'),
  payee: displayText,
});

function parsePayment({ body = '', isBase64Encoded }: APIGatewayProxyEventV2): v.InferOutput<typeof schema> | string {
  try {
    const input: unknown = JSON.parse(Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8').toString());
    return parseOrRefuse(schema, input, (problems) => new Error(problems.join('; ')));
  } catch (error) {
    return error instanceof SyntaxError ? 'Send JSON with amount, payee and currency' : (error as Error).message;
  }
}

/** Money moves here, on the token, and never while the customer authorizes (FAPI Advanced 8.8). */
export const handler = protect(
  async (event) => {
    if (event.requestContext.http.method !== 'POST') return wrongMethod('POST');
    const payment = parsePayment(event);
    if (typeof payment === 'string') return refusal(400, 'invalid_request', payment);
    const balance = await debit(event.fapi.customer.subject, payment.currency, Math.round(payment.amount * 100));
    if (!balance) return refusal(422, 'insufficient_funds', `The ${payment.currency} account holds too little`);
    const receipt = { id: randomUUID(), status: 'executed', ...payment, amount: payment.amount.toFixed(2), balance };
    return { statusCode: 201, body: JSON.stringify(receipt) };
  },
  { scope: 'payments' },
);
