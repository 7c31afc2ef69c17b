import { textLeaves } from '@lakegrep/core/internal/search';
import { naiveMatch, rowsOf, stringsIn, wordsOf } from '@lakegrep/test-kit';
import { expect } from 'vitest';
import { eagerCluster } from './eager-cluster.js';

/** Only the text of a value, since dates and binary are strings in JSON too. */
function textIn(value, type) {
  if (value === null) return [];
  if (type.kind === 'struct')
    return type.fields.flatMap((field) => textIn(value[field.name], field.type));
  if (type.kind === 'array') return value.flatMap((item) => textIn(item, type.element));
  if (type.kind === 'map') return Object.values(value).flatMap((item) => textIn(item, type.value));
  return type.kind === 'string' ? [value] : [];
}

/** Indexes a table, and holds searches for its own text against a scan and the naive matcher. */
export async function expectRightSearches(table, tokenizer) {
  const fields = await table.schema();
  const leaves = textLeaves(fields);
  if (leaves.length === 0) return;
  expect(await table.createIndex(tokenizer, { tokenizer })).toMatchObject({ filesUnindexed: 0 });

  // In a VARIANT, JSON does not tell a string from a date, so there the scan alone is the judge.
  const hasVariant = JSON.stringify(leaves).includes('"kind":"variant"');
  const rows = await rowsOf(table.cat());
  const texts = rows.map((row) =>
    hasVariant ? stringsIn(row) : textIn(row, { kind: 'struct', fields }),
  );
  const values = [...new Set(texts.flat())];
  const some = values.filter((_, index) => index % Math.ceil(values.length / 4) === 0);
  const parts = some.map((value) => [...value].slice(1, 8).join('').toUpperCase());

  // Rows that match by the thousand say no more than their count does.
  const answer = (results) => (rows.length > 2000 ? results.count() : rowsOf(results));
  for (const pattern of ['', 'not in any row', ...some, ...parts]) {
    const modes = wordsOf(pattern).length > 0 ? ['substring', 'word'] : ['substring'];
    for (const options of modes.flatMap((mode) => [{ mode }, { mode, ignoreCase: true }])) {
      const indexed = await answer(table.search(pattern, options));
      expect(indexed, pattern).toEqual(
        await answer(table.search(pattern, { ...options, useIndex: false })),
      );
      if (hasVariant || rows.length > 20_000) continue;
      const naive = rows.filter((_, at) =>
        naiveMatch({ text: texts[at] }, pattern, { ...options, columns: ['text'] }),
      );
      expect(indexed, pattern).toEqual(rows.length > 2000 ? naive.length : naive);
    }
  }
  await table.dropIndex(tokenizer);
  if (tokenizer !== 'ngram') return;

  expect(await table.createIndex('shared', eagerCluster())).toMatchObject({ filesUnindexed: 0 });
  for (const pattern of ['', ...some.slice(-1)]) {
    expect(await answer(table.search(pattern, eagerCluster())), pattern).toEqual(
      await answer(table.search(pattern, { useIndex: false })),
    );
  }
  await table.dropIndex('shared');
}

/** Rows in one order, with numbers and times spelled alike whoever read them. */
export function comparable(rows, without) {
  const respell = (key, value) => {
    if (key === without) return undefined;
    if (typeof value === 'string' && /^\d{4}-\d\d-\d\dT/.test(value))
      return value.replace(/Z$/, '');
    const isNumber =
      typeof value === 'number' || (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value));
    if (!isNumber) return value;
    // Python widens a float to a double, and so prints digits that it never had.
    return /float|f32/i.test(key) ? Math.fround(value) : Number(value);
  };
  return rows.map((row) => JSON.stringify(row, respell)).sort();
}
