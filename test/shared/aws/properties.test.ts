import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contents, keyAttributes, parseItem, strings } from '../../../shared/aws/item.ts';
import { itemKinds } from '../../../shared/tenant/permissions.ts';
import { anyJson, anyText, forAll } from '../../support/properties.ts';

test('an item comes back as it was written, through the UTF-8 that DynamoDB stores', () =>
  forAll(anyJson, anyText, (value, mark) => {
    const written = { ...contents({ value }), ...strings({ spent_by: mark }) };
    const data = { S: Buffer.from(written.data.S).toString() };
    expect(parseItem({ ...written, data })).toEqual({
      data: { value },
      marks: { spent_by: mark },
      members: [],
      tally: 0,
    });
  }));

test("no id takes a key into another kind's prefix, which is what a role is limited to", () =>
  forAll(fc.constantFrom(...itemKinds), anyText, (kind, id) => {
    const { pk } = keyAttributes({ kind, id });
    expect(itemKinds.filter((each) => pk.S.startsWith(`${each}#`))).toEqual([kind]);
  }));

test('an item of any other format is refused', () =>
  forAll(fc.oneof(fc.integer({ min: 2 }), fc.integer({ max: 0 })), (version) => {
    expect(() => parseItem({ ...contents({}), v: { N: String(version) } })).toThrow(`unknown format ${version}`);
  }));
