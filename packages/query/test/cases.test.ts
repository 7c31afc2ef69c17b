import { readFileSync } from 'node:fs';
import { coded, idsOf, useScratch } from '@lakegrep/test-kit';
import { describe, expect, test } from 'vitest';
import { append, open } from './tables.js';

const scratch = useScratch();
const all = JSON.parse(readFileSync(new URL('fixtures/search-cases.json', import.meta.url)));

describe.each(all.filter(({ search }) => search))(
  '$name',
  ({ rows, index, search, ids, error }) => {
    const options = { tokenizer: index.tokenizer, ngramSize: index.ngram_size };

    // Each row is a data file of its own, and the index is made after this many of them.
    test.each([
      ['no index', undefined],
      ['a fresh index', rows.length],
      ['a stale index', Math.max(1, rows.length - 1)],
    ])('with %s', async (_, indexedRows) => {
      const location = scratch();
      for (const [position, row] of rows.entries()) {
        await append(location, [row]);
        if (position + 1 === indexedRows) await (await open(location)).createIndex('ix', options);
      }
      if (indexedRows !== rows.length) await append(location, [{ id: -1, msg: null }]);

      const { pattern, ...how } = search;
      const found = idsOf((await open(location)).search(pattern, how));
      if (error) await expect(found).rejects.toThrow(coded(error, 'digits'));
      else expect(await found).toEqual(ids);
    });
  },
);
