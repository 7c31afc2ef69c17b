// @module-tag slow
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { delta } from '@lakegrep/delta-log';
import {
  coded,
  corpusEntries,
  corpusPath,
  hasCorpus,
  rowsOf,
  useDeltalake,
  useScratch,
} from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { comparable, expectRightSearches } from './against-a-scan.js';
import { open } from './tables.js';

const scratch = useScratch();
const deltalake = useDeltalake();
const entries = corpusEntries('delta');

const readable = entries.filter((entry) => !entry.should_fail);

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

describe.skipIf(!hasCorpus)('the Delta corpus', () => {
  test('is there', () => {
    expect(readable.length).toBeGreaterThan(80);
  });

  test.each(entries.filter((entry) => entry.should_fail))('$path is refused', async ({ path }) => {
    const codes = /^(TABLE_NOT_FOUND|DELTA_LOG_CORRUPT|UNSUPPORTED_READER_FEATURE)$/;
    // As Delta, that is: the one with no log is a good folder of Parquet files.
    await expect(open(corpusPath(path), { formats: [delta] })).rejects.toThrow(
      coded(expect.stringMatching(codes)),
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

  test.each(readable)('$path is searched rightly', async ({ path }) => {
    const table = await open(folderOf(path), { indexDir: scratch() });
    for (const tokenizer of ['ngram', 'split']) await expectRightSearches(table, tokenizer);
    expect(await table.listIndexes()).toEqual([]);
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
