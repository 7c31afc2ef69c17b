import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { textLeaves } from '@lakegrep/core/internal';
import {
  coded,
  corpusEntries,
  corpusPath,
  hasCorpus,
  naiveMatch,
  rowsOf,
  stringsIn,
  useDeltalake,
  useScratch,
  wordsOf,
} from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { open } from './tables.js';

const [scratch, deltalake] = [useScratch(), useDeltalake()];
const entries = corpusEntries('delta');

const needsVariant = ({ protocol }) =>
  protocol?.readerFeatures?.some?.((name) => name.startsWith('variant'));
const readable = entries.filter((entry) => !entry.should_fail && !needsVariant(entry));

/** Columns whose expected values are known to be off, with the reason. */
const WRONG_UPSTREAM = {
  // Its manifest entry says that the expected file has the wrong zone.
  'delta/data-reader-partition-values': 'as_timestamp',
};

/** Spark in test mode puts this before the names of vector files, where the protocol has nothing. */
const TEST_MODE_PREFIX = 'test%dv%prefix-';

/** The table's folder or, if its vector files are misnamed, a copy in which they are not. */
function folderOf(path) {
  const misnamed = readdirSync(corpusPath(path)).filter((name) =>
    name.startsWith(TEST_MODE_PREFIX),
  );
  if (misnamed.length === 0) return corpusPath(path);
  const copy = scratch();
  mkdirSync(copy);
  for (const name of readdirSync(corpusPath(path))) {
    symlinkSync(corpusPath(`${path}/${name}`), `${copy}/${name.replace(TEST_MODE_PREFIX, '')}`);
  }
  return copy;
}

/** Rows in one order, with numbers and times spelled alike whoever read them. */
function comparable(rows, without) {
  const respell = (key, value) => {
    if (key === without) return undefined;
    if (typeof value === 'string' && /^\d{4}-\d\d-\d\dT/.test(value))
      return value.replace(/Z$/, '');
    const isNumber =
      typeof value === 'number' || (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value));
    if (!isNumber) return value;
    // Python widens a float to a double, and so prints digits that it never had.
    return /float/i.test(key) ? Math.fround(value) : Number(value);
  };
  return rows.map((row) => JSON.stringify(row, respell)).sort();
}

describe.skipIf(!hasCorpus)('the Delta corpus', () => {
  test('is there', () => {
    expect(readable.length).toBeGreaterThan(80);
  });

  test.each(entries.filter((entry) => entry.should_fail))('$path is refused', async ({ path }) => {
    const codes = /^(TABLE_NOT_FOUND|DELTA_LOG_CORRUPT|UNSUPPORTED_READER_FEATURE)$/;
    await expect(open(corpusPath(path))).rejects.toThrow(coded(expect.stringMatching(codes)));
  });

  test.each(entries.filter(needsVariant))('$path is refused by name', async ({ path }) => {
    await expect(open(corpusPath(path))).rejects.toThrow(
      coded('UNSUPPORTED_READER_FEATURE', 'variant'),
    );
  });

  test.each(readable)(
    '$path gives its rows',
    async ({ path, expected, expected_rows, derived_rows }) => {
      const rows = await rowsOf((await open(folderOf(path))).cat());
      expect(rows).toHaveLength(expected_rows ?? derived_rows);
      if (!expected) return;
      const theirs = await deltalake('read_parquet', { path: corpusPath(expected) });
      expect(comparable(rows, WRONG_UPSTREAM[path])).toEqual(
        comparable(theirs, WRONG_UPSTREAM[path]),
      );
    },
  );

  const withText = readable
    .filter((entry) => entry.string_columns.length > 0 || entry.features.includes('nested-string'))
    // Its only strings are the keys of a map, and keys are not searched.
    .filter(({ path }) => path !== 'delta/data-reader-map');
  describe.each(['ngram', 'split'])('under a %s index', (tokenizer) => {
    test.each(withText)('$path is searched rightly', async ({ path }) => {
      const table = await open(corpusPath(path), { indexDir: scratch() });
      const leaves = textLeaves(await table.schema());
      expect(await table.createIndex('ix', { tokenizer })).toMatchObject({ filesUnindexed: 0 });

      // Only the text of each row, since dates and binary are strings in JSON too.
      const at = (value, [name, ...rest]) => {
        if (name === undefined || value === null) return value;
        return Array.isArray(value)
          ? value.map((item) => at(item, [name, ...rest]))
          : at(value[name] ?? null, rest);
      };
      const textOf = (row) => ({ text: leaves.map((leaf) => at(row, leaf.path)) });
      const rows = await rowsOf(table.cat());
      const values = [...new Set(rows.map(textOf).flatMap(stringsIn))];
      const some = values.filter((_, index) => index % Math.ceil(values.length / 6) === 0);

      for (const pattern of [
        '',
        'not in any row',
        ...some,
        ...some.map((v) => v.slice(1, 8).toUpperCase()),
      ]) {
        const modes = wordsOf(pattern).length > 0 ? ['substring', 'word'] : ['substring'];
        for (const options of modes.flatMap((mode) => [{ mode }, { mode, ignoreCase: true }])) {
          const expected = rows.filter((row) =>
            naiveMatch(textOf(row), pattern, { ...options, columns: ['text'] }),
          );
          expect(await rowsOf(table.search(pattern, options)), pattern).toEqual(expected);
        }
      }
    });
  });

  test.each([
    [3, 6],
    [4, 8],
    [5, 9],
    [6, 10],
  ])('inline deletion vectors at version %i leave %i rows', async (atVersion, count) => {
    const table = await open(corpusPath('delta/cdf-table-with-dv'));
    expect(await table.cat({ atVersion }).count()).toBe(count);
  });
});
