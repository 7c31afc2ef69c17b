// @module-tag slow
// The quick ways to match and to read rows, against a naive matcher, in every layout of pages.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { LakegrepError } from '@lakegrep/core';
import { load } from '@lakegrep/ingest';
import { jsonSource, rowsOf, stringsIn, useDeltalake, useScratch } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connect, pathName } from '../../sql/test/sessions.js';
import { openTable } from '../src/index.js';
import { open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();

// Lengths of 65 and 97 are letters, and 50,372 is a letter that folds to more bytes.
const fragment = fc.constantFrom(
  ...'aAbkK_ .01\0İſ\u212aéÉ日😀',
  'error',
  '10.20.30.4',
  'key',
  'abababababababababab',
);
const text = fc.oneof(
  { weight: 30, arbitrary: fc.array(fragment, { maxLength: 8 }).map((parts) => parts.join('')) },
  { weight: 3, arbitrary: fc.constantFrom(65, 97, 200).map((length) => 'b'.repeat(length)) },
  { weight: 1, arbitrary: fc.constant('k'.repeat(0xb0c4)) },
);
const maybe = (value) => fc.option(value, { freq: 4 });
const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small', maxDepth: 3 },
    text,
    fc.constantFrom(null, true, 97, 0x6261, 1020304),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('object'),
  ),
  object: fc.dictionary(fc.constantFrom('key', 'error', 'a', 'é'), tie('value'), {
    noNullPrototype: true,
  }),
})).object;

const FIELDS = {
  flat: maybe(text),
  few: fc.constantFrom('error', 'Error key', null),
  list: maybe(fc.array(maybe(text), { maxLength: 4 })),
  deep: maybe(
    fc.array(
      fc.record({ name: maybe(text), flag: maybe(fc.boolean()) }, { noNullPrototype: true }),
      { maxLength: 2 },
    ),
  ),
  number: maybe(fc.integer({ min: 0, max: 5 })),
};
const rowsWith = (fields, seed, count) =>
  fc
    .sample(fc.record(fields, { noNullPrototype: true }), { seed, numRuns: count })
    .map((row, id) => ({ id, ...row }));

const searches = (rows, seed, count) => {
  const all = rows.map((row) => stringsIn(row).join(''));
  // Parts of values that are joined also give patterns that span two of them.
  const part = fc.tuple(fc.constantFrom(...all), fc.nat(40), fc.integer({ min: 1, max: 24 }));
  const pattern = fc.oneof(
    part.map(([joined, from, length]) => [...joined].slice(from, from + length).join('') || 'ab'),
    fc.constantFrom('key', 'Ab', 'ab', 'a', '1020304', 'bbbbba', 'error'),
  );
  const options = fc.record({
    ignoreCase: fc.boolean(),
    whole: fc.boolean(),
    useIndex: fc.boolean(),
  });
  return fc.sample(fc.tuple(fc.array(pattern, { minLength: 1, maxLength: 12 }), options), {
    seed,
    numRuns: count,
  });
};

const folded = new Map();
function lower(value) {
  if (!folded.has(value)) folded.set(value, [...value].map((c) => c.toLowerCase()).join(''));
  return folded.get(value);
}

function holds(value, pattern, { ignoreCase, whole }) {
  const [within, sought] = ignoreCase ? [lower(value), lower(pattern)] : [value, pattern];
  if (!whole) return within.includes(sought);
  const escaped = sought.replace(/[.]/g, '\\.');
  return new RegExp(`(?<![\\p{L}\\p{M}\\d_])${escaped}(?![\\p{L}\\p{M}\\d_])`, 'u').test(within);
}

async function expectAnswers(location, rows, seed) {
  const table = await open(location);
  await table.createIndex('ix', { ngramSize: 3 });
  let found = 0;
  for (const [patterns, options] of searches(rows, seed, 40)) {
    const held = (row) =>
      stringsIn(row).flatMap((value) =>
        [...new Set(patterns)].filter((pattern) => holds(value, pattern, options)),
      );
    const expected = rows
      .map((row) => ({ ...row, _matches: held(row).sort() }))
      .filter((row) => row._matches.length > 0);
    const actual = await rowsOf(table.search(patterns, { ...options, matches: true }));
    for (const row of actual) row._matches = row._matches.map(({ pattern }) => pattern).sort();
    expect(actual, JSON.stringify([patterns, options])).toEqual(expected);
    found += actual.length;
  }
  expect(found).toBeGreaterThan(100);
}

const SMALL = { data_page_size: 300, write_batch_size: 7 };
const LAYOUTS = {
  'plain pages': { ...SMALL, use_dictionary: false, write_page_index: true },
  'dictionary pages': SMALL,
  'a dictionary that is given up': {
    ...SMALL,
    dictionary_pagesize_limit: 200,
    write_page_index: true,
  },
  'pages of version 2': { ...SMALL, data_page_version: '2.0', dictionary_pagesize_limit: 200 },
  'no compression': { ...SMALL, compression: 'none', row_group_size: 90 },
  Zstandard: { compression: 'zstd', data_page_version: '2.0' },
  'delta encodings': {
    ...SMALL,
    use_dictionary: false,
    column_encoding: { flat: 'DELTA_BYTE_ARRAY', few: 'DELTA_LENGTH_BYTE_ARRAY' },
  },
};

test.for(Object.keys(LAYOUTS))('lists, whole matches and rows are right in %s', async (name) => {
  const location = scratch();
  const seed = name.length;
  const rows = rowsWith(FIELDS, seed, 400);
  await deltalake('write_parquet', { path: `${location}/data.parquet`, rows, ...LAYOUTS[name] });
  await expectAnswers(location, rows, seed);
});

async function variants(rows, properties) {
  const location = scratch();
  await connect()(
    `CREATE TABLE ${pathName(location)} (id BIGINT, v VARIANT, few STRING) TBLPROPERTIES (${properties})`,
  );
  await load([jsonSource(rows)], { into: location });
  return location;
}

test.for(['false', 'true'])(
  'a VARIANT matches only in its strings, with shredding %s',
  async (isOn) => {
    const rows = rowsWith({ v: maybe(json), few: FIELDS.few }, 5, 500);
    const properties = `'delta.enableVariantShredding' = '${isOn}', 'lakegrep.pageSize' = '16kb'`;
    await expectAnswers(await variants(rows, properties), rows, 6);
  },
);

/** Overwrites a few bytes of a file again and again, and gives the codes of the errors. */
async function fuzz(path, read, rounds) {
  const sound = readFileSync(path);
  const change = fc.tuple(
    fc.nat(sound.length - 1).map((at) => (at * 7919) % sound.length),
    fc.constantFrom(0, 1, 0x7f, 0x80, 0xff),
  );
  const codes = new Set();
  for (const changes of fc.sample(fc.array(change, { minLength: 1, maxLength: 4 }), {
    seed: 9,
    numRuns: rounds,
  })) {
    const damaged = Buffer.from(sound);
    for (const [at, byte] of changes) damaged[at] = byte;
    writeFileSync(path, damaged);
    await read().catch((error) => codes.add(error instanceof LakegrepError ? error.code : error));
  }
  return [...codes];
}

const isShort = (row) => JSON.stringify(row).length < 500;

test.for(['none', 'snappy'])(
  'damaged pages give rows or a coded error, with compression %s',
  async (compression) => {
    const path = `${scratch()}/data.parquet`;
    const rows = rowsWith(FIELDS, 1, 150).filter(isShort);
    await deltalake('write_parquet', {
      path,
      rows,
      ...LAYOUTS['a dictionary that is given up'],
      compression,
    });
    const read = async () =>
      rowsOf((await open(path)).search(['10.20.30.4', 'İ'], { matches: true }));
    const codes = await fuzz(path, read, 400);
    expect(codes).toContain('DATA_FILE_CORRUPT');
    expect(codes.filter((code) => typeof code !== 'string' || code === 'INTERNAL_ERROR')).toEqual(
      [],
    );
  },
);

test.for(['false', 'true'])('so does a damaged VARIANT, with shredding %s', async (isOn) => {
  const rows = rowsWith({ v: json }, 2, 150).filter(isShort);
  const location = await variants(rows, `'delta.enableVariantShredding' = '${isOn}'`);
  const file = readdirSync(location).find((name) => name.endsWith('.parquet'));
  const read = async () => {
    await rowsOf((await open(location)).search('error', { matches: true }));
    await connect()(`SELECT v:key.a::string, v:a[0]::string FROM ${pathName(location)}`);
  };
  const codes = await fuzz(`${location}/${file}`, read, 120);
  expect(codes).toContain('DATA_FILE_CORRUPT');
  expect(codes.filter((code) => typeof code !== 'string' || code === 'INTERNAL_ERROR')).toEqual([]);
});

test('a damaged segment never changes the answer to a list', async () => {
  const location = scratch();
  const rows = rowsWith(FIELDS, 3, 60).filter(isShort);
  for (const some of [rows.slice(0, 20), rows.slice(20)])
    await load([jsonSource(some)], { into: location, schemaHints: 'list VARIANT, deep VARIANT' });
  await (await open(location)).createIndex('ix');
  const patterns = ['10.20.30.4', 'Error key', 'nowhere'];
  const right = await rowsOf((await open(location)).search(patterns, { useIndex: false }));
  const folder = `${location}/_search_index/ix`;
  let warnings = 0;
  const read = async () => {
    const table = await openTable(location, { onWarning: () => warnings++ });
    expect(await rowsOf(table.search(patterns))).toEqual(right);
  };
  const segment = readdirSync(folder).find((name) => name.startsWith('segment-'));
  expect(await fuzz(`${folder}/${segment}`, read, 300)).toEqual([]);
  expect(warnings).toBeGreaterThan(0);
});
