// Spark's own last digits depend on how it splits the rows, so these are held against exact values.
import { expect, test } from 'vitest';
import { useLakehouses } from './sessions.js';

const { lakehouse } = useLakehouses();

// The last two put values on both sides of a round number.
const STARTS = [
  '0',
  '1e8',
  '-1e8',
  '1767225600000',
  '1767225600000000',
  '99999995',
  '1767225600495',
];

test.each(STARTS)('values close to %s lose no digits of their variance', async (start) => {
  const { sql } = lakehouse();
  const [row] = await sql(`SELECT var_pop(x), var_samp(x), stddev_pop(x), stddev(x),
      covar_pop(x, y), covar_samp(x, y), var_pop(DISTINCT x) FILTER (WHERE y < 10),
      var_pop(x + 0.25), corr(x, y), regr_slope(y, x), regr_intercept(x, y) - ${start}
    FROM (SELECT double(${start}) + n AS x, 2 * n AS y FROM VALUES (3), (4), (6), (7) AS t(n))`);
  expect(Object.values(row)).toEqual([
    ...[2.5, 10 / 3, Math.sqrt(2.5), Math.sqrt(10 / 3), 5, 20 / 3, 0.25],
    ...[2.5, 1, 2, 0].map((value) => expect.closeTo(value, 8)),
  ]);
});

test('each group and each frame is centred by itself', async () => {
  const { sql } = lakehouse();
  const rows = `(SELECT start, start + n AS x FROM VALUES (0D), (1e8), (1.7e12) AS s(start), VALUES (3), (4), (6), (7) AS t(n))`;
  expect(await sql.column(`SELECT var_pop(x) FROM ${rows} GROUP BY start`)).toEqual([
    2.5, 2.5, 2.5,
  ]);
  const sliding = `SELECT var_pop(x) OVER (ORDER BY x ROWS 3 PRECEDING) FROM ${rows} QUALIFY row_number() OVER (ORDER BY x) % 4 = 0`;
  expect(await sql.column(sliding)).toEqual([2.5, 2.5, 2.5]);
});

// Spark takes each pair for one key, and gives the first one's value for both.
test('keys that add or multiply in another order keep their own rounding and overflow', async () => {
  const { sql } = lakehouse();
  const [row] = await sql(`SELECT big + one + -big, big + -big + one,
      big * big * tiny > 1e300, big * (big * tiny) > 1e300
    FROM VALUES (1e200, 1D, 1e-200) AS t(big, one, tiny) GROUP BY ALL`);
  expect(Object.values(row)).toEqual([0, 1, true, false]);
});
