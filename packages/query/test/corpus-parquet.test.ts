// @module-tag slow
import { readFileSync } from 'node:fs';
import { collect } from '@lakegrep/core/internal';
import {
  coded,
  corpusEntries,
  corpusPath,
  hasCorpus,
  jsonLinesOf,
  rowsOf,
  useDeltalake,
  useScratch,
} from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { comparable, expectRightSearches } from './against-a-scan.js';
import { open, variantTable } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const openFile = (path) => open(corpusPath(path), { indexDir: scratch() });
const nameOf = (path) => path.split('/').at(-1).replace('.parquet', '');

/** Files that are refused, with the code and the reason. */
const REFUSED = {
  // Each of its two rows has a key of 1 GiB.
  'large_string_map.brotli': 'LIMIT_EXCEEDED',
};

/** Files whose values are not compared with pyarrow's, with the reason. */
const NOT_COMPARED = {
  int96_from_spark: 'Python cannot hold its year 290000',
  'nested_structs.rust': 'Python cannot hold its year 52951',
  incorrect_map_schema: 'pyarrow refuses it',
};

describe.skipIf(!hasCorpus)('the Parquet corpus', () => {
  const entries = corpusEntries('parquet');

  test.each(entries.filter(({ path }) => !REFUSED[nameOf(path)]))(
    '$path',
    async ({ path, expected, derived_rows }) => {
      const table = await openFile(path);
      const rows = await rowsOf(table.cat());
      expect(rows).toHaveLength(derived_rows ?? rows.length);
      expect(rows.length).toBeGreaterThan(0);
      await expectRightSearches(table, 'ngram');

      if (expected) {
        const lines = readFileSync(corpusPath(expected), 'utf8').trim().split(/\r?\n/).slice(1);
        const cells = (line) =>
          [...`${line},`.matchAll(/(?:"([^"]*)"|([^,]*)),/g)].map(
            ([, quoted, bare]) => quoted ?? (bare || null),
          );
        expect((await collect(table.cat().textRows())).flat()).toEqual(lines.map(cells));
      } else if (!NOT_COMPARED[nameOf(path)]) {
        expect(comparable(rows)).toEqual(
          comparable(await deltalake('read_parquet', { path: corpusPath(path) })),
        );
      }
    },
  );

  test.each(entries.filter(({ path }) => REFUSED[nameOf(path)]))(
    '$path is refused',
    async ({ path }) => {
      await expect(openFile(path).then((table) => rowsOf(table.cat()))).rejects.toThrow(
        coded(REFUSED[nameOf(path)]),
      );
    },
  );
});

describe.skipIf(!hasCorpus)('the VARIANT corpus', () => {
  const stored = (path) => readFileSync(corpusPath(path));

  /** Where the corpus spells a value in its own way, or through a double. */
  const RESPELLED = {
    primitive_decimal16: '12345678912345678.9',
    primitive_time: '"12:33:54.123456"',
    primitive_timestamp: '"2025-04-16T16:34:56.780Z"',
    primitive_timestampntz: '"2025-04-16T12:34:56.780"',
    primitive_timestamp_nanos: '"2024-11-07T12:33:54.123456789Z"',
    primitive_float: '1234568000.0',
  };

  test.each(corpusEntries('variant'))(
    '$path',
    async ({ path, metadata_file, expected, expected_key }) => {
      const table = await open(
        await variantTable(scratch(), deltalake, [[stored(metadata_file), stored(path)]]),
      );
      const [line] = await jsonLinesOf(table.cat());
      if (RESPELLED[expected_key]) expect(line).toBe(`{"v":${RESPELLED[expected_key]}}`);
      // With no expected value given, it is a string: a type byte, a length, and the text.
      else if (!expected) expect(JSON.parse(line).v).toBe(stored(path).toString('utf8', 5));
      else expect(JSON.parse(line).v).toEqual(JSON.parse(stored(expected))[expected_key]);
      await expectRightSearches(table, 'ngram');
    },
  );

  /** An expected value is its metadata and then its value. */
  function split(bytes) {
    const width = (bytes[0] >> 6) + 1;
    const count = bytes.readUIntLE(1, width);
    const length = 1 + width * (count + 2) + bytes.readUIntLE(1 + width * (count + 1), width);
    return [bytes.subarray(0, length), bytes.subarray(length)];
  }

  test.each(corpusEntries('shredded-variant'))(
    '$path',
    async ({ path, should_fail, expected, case_number }) => {
      const reading = openFile(path).then((table) => jsonLinesOf(table.cat({ select: ['var'] })));
      // Cases 43 and 125 break the specification, which lets a reader refuse them.
      if (should_fail || [43, 125].includes(case_number)) {
        await expect(reading).rejects.toThrow(coded('DATA_FILE_CORRUPT'));
        return;
      }
      const { variant_file, variant_files = [variant_file] } = JSON.parse(stored(expected)).find(
        (c) => c.case_number === case_number,
      );
      const values = variant_files
        .filter(Boolean)
        .map((name) => split(stored(`shredded-variant/${name}`)));
      const whole = await jsonLinesOf(
        (await open(await variantTable(scratch(), deltalake, values))).cat(),
      );
      const lines = variant_files.map((name) =>
        name ? whole.shift().replace('"v"', '"var"') : '{"var":null}',
      );
      expect(await reading).toEqual(lines);
      await expectRightSearches(await openFile(path), 'ngram');
    },
  );
});
