// A detail in the words that the customer reads.

import { declaredDetail } from '../../tenant/detail-types.ts';
import type { TenantPolicy } from '../../tenant/tenant.ts';
import type { AuthorizationDetail, DescribedDetail } from '../input/admin-types.ts';

const placeholder = /\{([\w-]+(?:\.[\w-]+)*)\}/g;

/** The members that a field's template shows, each as a path such as `instructedAmount.amount`. */
export function pathsIn(template: string): string[] {
  return [...template.matchAll(placeholder)].map(([, path = '']) => path);
}

const isStructure = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** The client's text at one path: one value, or each entry of a list of plain values. */
export type Value = readonly string[];

function valuesIn(parent: object, prefix = ''): [string, Value][] {
  return Object.entries(parent).flatMap(([name, value]): [string, Value][] => {
    // Quoted, so that a member named a.b cannot pass for b inside a.
    const path = prefix + (/^[\w-]+$/.test(name) ? name : JSON.stringify(name));
    if (!isStructure(value)) return [[path, [String(value)]]];
    const members = Object.values(value);
    if (members.length === 0) return [[path, [JSON.stringify(value)]]];
    return Array.isArray(value) && !members.some(isStructure)
      ? [[path, members.map(String)]]
      : valuesIn(value, `${path}.`);
  });
}

interface Layout {
  /** A string among the parts is the tenant's own text. */
  readonly fields: readonly { readonly label: string; readonly parts: readonly (string | Value)[] }[];
  readonly others: readonly (readonly [path: string, value: Value])[];
}

/** Nothing is approved unseen: what no field shows is among the others. */
export function layoutOf(tenant: TenantPolicy, { type, ...members }: AuthorizationDetail): Layout {
  const templates = declaredDetail(tenant, type)?.fields ?? {};
  const values = new Map(valuesIn(members));
  const fields = Object.entries(templates)
    .filter(([, template]) => pathsIn(template).some((path) => values.has(path)))
    .map(([label, template]) => ({
      label,
      // Splitting leaves the paths at the odd positions.
      parts: template.split(placeholder).map((part, index) => (index % 2 === 1 ? (values.get(part) ?? []) : part)),
    }));
  const shown = Object.values(templates).flatMap(pathsIn);
  return { fields, others: [...values].filter(([path]) => !shown.includes(path)) };
}

/** The same as plain text, with a line for each entry of a list. */
export function describeDetail(tenant: TenantPolicy, detail: AuthorizationDetail): DescribedDetail {
  const { type } = detail;
  const { fields, others } = layoutOf(tenant, detail);
  const textOf = (part: string | Value): string => (typeof part === 'string' ? part : part.join('\n'));
  return {
    type,
    description: declaredDetail(tenant, type)?.description,
    fields: fields.map(({ label, parts }) => ({ label, value: parts.map(textOf).join('').trim() })),
    others: others.map(([path, value]) => ({ path, value: textOf(value) })),
  };
}
