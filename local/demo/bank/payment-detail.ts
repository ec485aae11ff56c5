// The demo bank's type of authorization details. Its members are those of the example in RFC 9396 2.

import type { AuthorizationDetail } from '../../../shared/protocol/input/admin-types.ts';

export const paymentType = 'payment_initiation';

/** Every demo customer has one account in each. */
export const currencies = ['EUR', 'GBP', 'USD'] as const;
export type Currency = (typeof currencies)[number];

export const amountPattern = /^(?=.*[1-9])[0-9]{1,9}([.][0-9]{1,2})?$/;
export const ibanPattern = /^[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}$/;

/** The body of `POST /payments`. */
export interface Payment {
  readonly amount: string;
  readonly currency: string;
  readonly payee: string;
  readonly iban?: string;
  readonly reference?: string;
}

interface PaymentDetail extends AuthorizationDetail {
  readonly instructedAmount?: { readonly amount: string; readonly currency: string };
  readonly creditorName?: string;
  readonly creditorAccount?: { readonly iban: string };
  readonly remittanceInformationUnstructured?: string;
}

function closed(properties: object, required = Object.keys(properties)): Record<string, unknown> {
  return { type: 'object', properties, required, additionalProperties: false };
}

/** One line, with a letter or a digit. */
const text = (maxLength: number): object => ({
  type: 'string',
  maxLength,
  pattern: String.raw`^(?=.*[\p{L}\p{N}])\P{Cc}*$`,
});

export const paymentDeclaration = {
  description: 'Make this one payment',
  loa: 3,
  schema: closed(
    {
      instructedAmount: closed({
        amount: { type: 'string', pattern: amountPattern.source },
        currency: { enum: currencies },
      }),
      creditorName: text(200),
      creditorAccount: closed({ iban: { type: 'string', pattern: ibanPattern.source } }),
      remittanceInformationUnstructured: text(140),
    },
    ['instructedAmount', 'creditorName'],
  ),
  fields: {
    Amount: '{instructedAmount.amount} {instructedAmount.currency}',
    Payee: '{creditorName}',
    Account: '{creditorAccount.iban}',
    Reference: '{remittanceInformationUnstructured}',
  },
} as const;

export function detailFor({ amount, currency, payee, iban, reference }: Payment): PaymentDetail {
  return {
    type: paymentType,
    instructedAmount: { amount, currency },
    creditorName: payee,
    ...(iban && { creditorAccount: { iban } }),
    ...(reference && { remittanceInformationUnstructured: reference }),
  };
}

/** Every member counts, also one that only one of the two has. */
export function approves(detail: PaymentDetail, payment: Payment): boolean {
  return (
    detail.type === paymentType &&
    Number(detail.instructedAmount?.amount) === Number(payment.amount) &&
    detail.instructedAmount?.currency === payment.currency &&
    detail.creditorName?.trim() === payment.payee &&
    detail.creditorAccount?.iban === payment.iban &&
    detail.remittanceInformationUnstructured?.trim() === payment.reference
  );
}
