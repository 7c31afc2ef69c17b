// @module-tag slow
// An answer never depends on how the rows are stored.
import { expect, test } from 'vitest';
import { generate } from './generated-queries.js';
import { linesOf, SEEDS, useLayouts } from './layouts.js';
import { tableAt } from './sessions.js';

const { scratch, store, answer } = useLayouts();

test.each(SEEDS)('every layout gives the same answers, with seed %i', async (seed) => {
  const { rows, queries } = generate(seed, 105);
  const { 'no statistics': plainest, ...others } = await store(rows);
  for (const query of queries) {
    const linesAt = (location) =>
      answer(location, query).then((found) => linesOf(query, found), String);
    const expected = await linesAt(plainest);
    expect.soft(expected, query).toEqual(expect.any(Array));
    for (const [name, location] of Object.entries(others)) {
      expect.soft(await linesAt(location), `${name}: ${query}`).toEqual(expected);
    }
  }
});

test('deleting the rows below the greatest double keeps that one', async () => {
  const sql = tableAt(scratch(), { home: scratch('home') });
  await sql('CREATE TABLE T AS SELECT * FROM VALUES (1.5D), (12.5D), (7.25D) AS given(d)');
  await sql('DELETE FROM T WHERE d < (SELECT max(d) FROM T)');
  expect(await sql.values()).toEqual([[12.5]]);
});
