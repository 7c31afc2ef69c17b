import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toLocation } from '../src/location.js';
import { simplify } from '../src/predicate.js';
import { intersection, union } from '../src/row-range.js';
import { typeName } from '../src/schema.js';
import { textLeaves } from '../src/text-leaf.js';

test('union and intersection agree with sets of rows', () => {
  const ranges = fc.array(
    fc.tuple(fc.nat(40), fc.nat(6)).map(([start, n]) => ({ start, end: start + n })),
  );
  const rowsIn = (all) =>
    [...Array(50).keys()].filter((row) => all.some((r) => r.start <= row && row < r.end));
  const property = fc.property(ranges, ranges, (a, b) => {
    const shared = intersection(union(a), union(b));
    expect(rowsIn(union(a))).toEqual(rowsIn(a));
    expect(rowsIn(shared)).toEqual(rowsIn(a).filter((row) => rowsIn(b).includes(row)));
    expect(union(shared)).toEqual(shared);
  });
  fc.assert(property, { seed: 1 });
});

test('simplify keeps what is undecided', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => ({ kind: 'contains', name }));
  const predicate = { kind: 'and', operands: [a, { kind: 'or', operands: [b, c] }] };
  const given = (known) => simplify(predicate, ({ name }) => known[name]);
  expect(given({})).toEqual(predicate);
  expect(given({ b: true })).toBe(a);
  expect(given({ a: true, b: false })).toBe(c);
  expect(given({ b: false, c: false })).toBe(false);
  expect(given({ a: true, c: true })).toBe(true);
});

test('text leaves are the strings at any depth, without map keys', () => {
  const text = { kind: 'string' };
  const long = { kind: 'long' };
  const inner = [
    { name: 'n', type: long },
    { name: 'tag', physicalName: 'col-2', type: text },
    { name: 'counts', type: { kind: 'map', key: text, value: long } },
    { name: 'labels', fieldId: 7, type: { kind: 'map', key: text, value: text } },
  ];
  const type = { kind: 'array', element: { kind: 'struct', fields: inner } };
  const leaves = textLeaves([{ name: 'spans', type }]);
  expect(leaves.map(({ path, key, field }) => [path.join('.'), key, typeName(field.type)])).toEqual(
    [
      ['spans.tag', ['spans', 'col-2'], 'ARRAY<STRUCT<tag: STRING>>'],
      ['spans.labels', ['spans', 7], 'ARRAY<STRUCT<labels: MAP<STRING, STRING>>>'],
    ],
  );
});

test.each([
  ['/a/b/', '/a/b'],
  ['/a/50%20 b', '/a/50%20 b'],
  ['file:///a/b%20c/', '/a/b c'],
  ['s3://bucket/logs//', 's3://bucket/logs'],
])('the location of %s is %s', (given, location) => {
  expect(toLocation(given)).toBe(location);
});
