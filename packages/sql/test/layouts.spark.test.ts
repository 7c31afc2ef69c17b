// Every layout gives Spark's answers. Spark reads literals, so no file's statistics decide its own.
import { startSpark } from '@lakegrep/peers';
import { afterAll, expect, test } from 'vitest';
import { generate } from './generated-queries.js';
import { linesOf, SEEDS, useLayouts } from './layouts.js';

const { scratch, store, answer } = useLayouts();
const spark = startSpark(scratch('spark'));
afterAll(() => spark.stop());

/** The two engines spell floating-point numbers differently. */
function respelt(rows, types) {
  const spell = (value, round) => {
    if (Array.isArray(value)) return value.map((item) => spell(item, round));
    if (typeof value === 'object') return value && spell(Object.values(value), round);
    if (!/^-?\d/.test(value)) return value;
    return Object.is(Number(value), -0) ? '-0' : String(round(Number(value)));
  };
  return rows.map((row) =>
    row.map((value, at) =>
      /float|double/.test(types[at])
        ? spell(value, types[at] === 'float' ? Math.fround : Number)
        : value,
    ),
  );
}

test.each(SEEDS)("every layout gives Spark's answers, with seed %i", async (seed) => {
  const { rows, queries } = generate(-seed, 45);
  const bySpark = scratch();
  const view = `layout_rows_${seed}`;
  await spark.call('sql', { statement: `CREATE TEMPORARY VIEW ${view} AS ${rows}` });
  await spark.call('sql', {
    statement: `CREATE TABLE delta.\`${bySpark}\` USING delta AS SELECT /*+ COALESCE(1) */ * FROM ${view}`,
  });
  const layouts = { ...(await store(rows)), "Spark's statistics": bySpark };

  for (const query of queries) {
    const theirs = await spark.call('answer', { query: `WITH t AS (TABLE ${view}) ${query}` });
    expect(theirs, query).toHaveProperty('rows');
    const lines = (found) => linesOf(query, respelt(found, theirs.types));
    for (const [name, location] of Object.entries(layouts)) {
      const own = await answer(location, query).then(lines, String);
      expect.soft(own, `${name}: ${query}`).toEqual(lines(theirs.rows));
    }
  }
});
