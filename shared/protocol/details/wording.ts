// A detail in the words that the customer reads.

import type { AuthorizationDetail, DescribedDetail } from '../../admin-types.ts';
import type { TenantPolicy } from '../../tenant.ts';
import { declaredDetail } from './types.ts';

const placeholder = /\{([\w-]+(?:\.[\w-]+)*)\}/g;

/** The members that a field's template shows, each as a path such as `instructedAmount.amount`. */
export function pathsIn(template: string): string[] {
  return [...template.matchAll(placeholder)].map(([, path = '']) => path);
}

const isStructure = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Each value with its path. A list of plain values is one value. */
function valuesIn(parent: object, prefix = ''): [string, string][] {
  return Object.entries(parent).flatMap(([name, value]): [string, string][] => {
    // Quoted, so that a member named a.b cannot pass for b inside a.
    const path = prefix + (/^[\w-]+$/.test(name) ? name : JSON.stringify(name));
    if (!isStructure(value)) return [[path, String(value)]];
    const members = Object.values(value);
    if (members.length === 0) return [[path, JSON.stringify(value)]];
    return Array.isArray(value) && !members.some(isStructure)
      ? [[path, members.join(', ')]]
      : valuesIn(value, `${path}.`);
  });
}

/** Nothing is approved unseen: what no field shows comes after the fields, under its own path. */
export function describeDetail(tenant: TenantPolicy, { type, ...members }: AuthorizationDetail): DescribedDetail {
  const { description, fields = {} } = declaredDetail(tenant, type) ?? {};
  const values = new Map(valuesIn(members));
  const worded = Object.entries(fields)
    .filter(([, template]) => pathsIn(template).some((path) => values.has(path)))
    .map(([label, template]) => ({
      label,
      value: template.replace(placeholder, (_, path: string) => values.get(path) ?? '').trim(),
    }));
  const shown = Object.values(fields).flatMap(pathsIn);
  const others = [...values].filter(([path]) => !shown.includes(path)).map(([path, value]) => ({ path, value }));
  return { type, description, fields: worded, others };
}
