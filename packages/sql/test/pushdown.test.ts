import { load } from '@lakegrep/ingest';
import { jsonSource } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createLogs, pathName, useLakehouses, watched } from './sessions.js';

const { lakehouse, scratch } = useLakehouses();

test('ordinary text filters read only the files that the index leaves', async () => {
  const { sql, as } = lakehouse();
  await createLogs(sql);
  await sql(`CREATE SEARCH INDEX ix ON logs (message);
    CREATE TABLE services AS VALUES ('service0', 'even'), ('service1', 'odd') AS t(service, parity);
    CREATE VIEW renamed AS SELECT id AS n, message AS text FROM logs WHERE id >= 0`);
  const [whole] = await sql.column('SELECT message FROM logs WHERE id = 45');
  const conditions = [
    "search(message, 'needle45')",
    "message LIKE '%needle45%'",
    "message LIKE 'request%needle45_done'",
    "message ILIKE '%NEEDLE45%'",
    "lower(message) LIKE '%needle45%'",
    "message RLIKE 'needle4[5] \\\\w+$'",
    "contains(message, 'needle' || '45')",
    `startswith(message, '${whole.slice(0, 20)}')`,
    "endswith(message, 'needle45 done')",
    `message = '${whole}'`,
    `message IN ('${whole}', 'nowhere to be found', NULL)`,
    "id > 3 AND (message LIKE '%needle45%' OR message RLIKE 'nowhere at all|missing for good')",
  ];
  const needle = "LIKE '%needle45%'";
  const queries = [
    ...conditions.map((condition) => [`SELECT id FROM logs WHERE ${condition}`, 1]),
    [`SELECT n FROM renamed WHERE text ${needle}`, 1],
    [`WITH c AS (SELECT DISTINCT * FROM logs) SELECT id FROM c WHERE message ${needle}`, 1],
    [`SELECT max(id) FROM logs GROUP BY message HAVING message ${needle}`, 1],
    [`SELECT id FROM (SELECT * FROM logs UNION SELECT * FROM logs) WHERE message ${needle}`, 1],
    [`SELECT id FROM range(99) WHERE id IN (SELECT id FROM logs WHERE message ${needle})`, 1],
    [`SELECT id FROM logs JOIN services USING (service) WHERE message ${needle}`, 2],
    [
      `SELECT id FROM services s LEFT JOIN logs l ON s.service = l.service WHERE l.message ${needle}`,
      2,
    ],
    [
      `SELECT max(id) FROM services s LEFT JOIN logs l ON s.service = l.service AND l.message ${needle}`,
      2,
    ],
  ];
  for (const [query, filesRead] of queries) {
    expect(await watched(as, query), query).toEqual({ found: [45], filesRead });
    expect(await sql.plan(query), query).toContain(
      'Index: ix\n  Files: 3 of 4 files skipped\n  Blocks: 3 of 4 blocks skipped',
    );
  }
});

test('a filter is not moved below a limit or a window', async () => {
  const { sql } = lakehouse();
  await createLogs(sql, 2);
  await sql('CREATE SEARCH INDEX ix ON logs (message)');
  expect(
    await sql(
      `SELECT id FROM (SELECT * FROM logs ORDER BY id LIMIT 5) WHERE search(message, 'needle25')`,
    ),
  ).toEqual([]);
  const ranked = 'SELECT *, row_number() OVER (ORDER BY id) AS place FROM logs';
  expect(
    await sql.column(`SELECT place FROM (${ranked}) WHERE search(message, 'needle25')`),
  ).toEqual([26]);
  expect(
    await sql.column(
      `SELECT count(*) FROM (SELECT id FROM logs WHERE search(message, 'done') LIMIT 3 OFFSET 38)`,
    ),
  ).toEqual([2]);
});

test('EXPLAIN says why no index was used', async () => {
  const { sql, as } = lakehouse();
  await createLogs(sql, 2);
  const why = async (condition, on = sql) =>
    /Index: (.*)/.exec(await on.plan(`SELECT * FROM logs WHERE ${condition}`))[1];
  expect(await why("search(message, 'needle5')")).toMatch(/^none\. No index covers message/);
  await sql('CREATE SEARCH INDEX ix ON logs (message)');
  expect(await why("NOT search(message, 'needle5')")).toMatch(
    /^none\. No condition asks for literal text/,
  );
  expect(await why("search(message, 'needle5') OR id = 1")).toMatch(/^none\. No condition/);
  expect(await why("search(message, 'e5')")).toMatch(/^ix\. .* too short/);
  expect(await why("search(message, 'needle5')", as(undefined, { useIndex: false }))).toBe(
    'none. Indexes were turned off.',
  );
  await sql(`INSERT INTO logs (id, message) VALUES (99, 'late')`);
  expect(await why("search(message, 'needle5')")).toBe(
    "ix. The index does not cover 1 of the table's files. Refresh it.",
  );
});

test('partition values and the bounds of times skip files', async () => {
  const { sql, as } = lakehouse();
  await sql(
    'CREATE TABLE t (id INT, ts TIMESTAMP) PARTITIONED BY (day DATE, shard INT, region STRING)',
  );
  for (const n of [1, 2, 3])
    await sql(
      `INSERT INTO t VALUES (${n}, '2026-01-0${n} 23:59:59.807126', '2026-01-0${n}', ${n}, 'r${n}')`,
    );
  await sql('INSERT INTO t (id) VALUES (4)');
  for (const condition of [
    "day = '2026-01-02' AND region LIKE 'r%'",
    'shard IN (2, 7)',
    "region = 'r2'",
    "ts = '2026-01-02 23:59:59.807126' AND shard > -1",
    "date(ts) = date'2026-01-03' - INTERVAL 1 DAY AND shard BETWEEN 2 AND 9",
  ]) {
    expect(await watched(as, `SELECT id FROM t WHERE ${condition}`), condition).toEqual({
      found: [2],
      filesRead: 1,
    });
  }
});

test(
  'random predicates find the same rows with an index, without one, and row by row',
  { tags: 'slow' },
  async () => {
    const { as } = lakehouse();
    const into = scratch();
    const words = [
      'alpha',
      'ALPHA',
      'bravo',
      'charlie',
      'Straße',
      'STRASSE',
      'ſtatus',
      'status',
      '日本語',
      'a_b%c',
      'x',
    ];
    const text = fc.option(
      fc.array(fc.constantFrom(...words), { maxLength: 2 }).map((some) => some.join(' ')),
      { freq: 5 },
    );
    const row = fc.record({ a: text, b: text, tags: fc.option(fc.array(text, { maxLength: 2 })) });
    const rows = fc.sample(row, { seed: 7, numRuns: 47 }).map((each, id) => ({ id, ...each }));
    await load([jsonSource([{ id: -1, a: 'alpha', b: 'x', tags: ['bravo'] }])], { into });
    const indexed = as();
    const scanned = as(undefined, { useIndex: false });
    const table = pathName(into);
    for (let start = 0; start < rows.length; start += 2) {
      await load([jsonSource(rows.slice(start, start + 2))], { into });
      if (start === 20)
        await indexed(`CREATE SEARCH INDEX words ON ${table} (b) OPTIONS (tokenizer = 'split')`);
      if (start === 40) await indexed(`CREATE SEARCH INDEX grams ON ${table} (a, tags)`);
    }

    const atom = fc
      .tuple(
        fc.constantFrom('a', 'b', 'lower(a)'),
        fc.constantFrom(...words),
        fc.constantFrom(...words),
      )
      .chain(([c, w, v]) =>
        fc.constantFrom(
          `search(${c}, '${w}')`,
          `isearch(a, b, tags, '${w}')`,
          `search(${c}, tags, '${w} ${v}', mode => 'word')`,
          `search_substring(tags, '${w}', '${v}')`,
          `search_word(${c}, '${w}', case => 'insensitive')`,
          `${c} LIKE '%${w}%'`,
          `${c} ILIKE '${w}%${v}'`,
          `${c} RLIKE '(?iu)^${w}| ${v}$'`,
          `${c} = '${w}'`,
          `${c} IN ('${w}', '${v} ${w}', NULL)`,
          `endswith(${c}, '${w}')`,
          `array_contains(tags, '${w}')`,
          `${c} IS NULL`,
          'id % 3 = 0',
          'NULL',
        ),
      );
    const { predicate } = fc.letrec((tie) => ({
      predicate: fc.oneof(
        { maxDepth: 3 },
        atom,
        fc
          .tuple(tie('predicate'), fc.constantFrom('AND', 'OR'), tie('predicate'))
          .map((parts) => `(${parts.join(' ')})`),
        fc
          .tuple(tie('predicate'), fc.constantFrom('AND', 'OR'), atom)
          .map((parts) => `(${parts.join(' ')})`),
        fc
          .tuple(
            fc.constantFrom('(NOT $)', '(($) IS NULL)', '(($) = false)', '(($) IS TRUE)'),
            tie('predicate'),
          )
          .map(([form, inner]) => form.split('$').join(inner)),
      ),
    }));

    let narrowed = 0;
    let matched = 0;
    const check = async (condition) => {
      const query = `SELECT id FROM ${table} WHERE ${condition} ORDER BY id`;
      const verdicts = await scanned(
        `SELECT id, boolean(${condition}) AS holds FROM ${table} ORDER BY id`,
      );
      const right = verdicts.filter(({ holds }) => holds).map(({ id }) => id);
      expect([await indexed.column(query), await scanned.column(query)]).toEqual([right, right]);
      matched += Number(right.length > 0);
      narrowed += Number(/Files: [1-9]/.test(await indexed.plan(query)));
    };
    await fc.assert(fc.asyncProperty(predicate, check), { seed: 5, numRuns: 150 });
    expect(Math.min(narrowed, matched)).toBeGreaterThan(20);
  },
);

test('the statistics of whole numbers and strings skip files, and never a row', async () => {
  const { sql, as } = lakehouse();
  const long = 'x'.repeat(200);
  const files = [
    [
      [1, 'b'],
      [5, 'd'],
    ],
    [
      [10, 'é'],
      [20, '😀'],
    ],
    [
      ['9007199254740993', `${long}a`],
      ['9007199254740995', `${long}c`],
    ],
    [['NULL', '\uffff']],
  ];
  await sql('CREATE TABLE t (n BIGINT, s STRING)');
  for (const rows of files)
    await sql(`INSERT INTO t VALUES ${rows.map(([n, s]) => `(${n}, '${s}')`).join()}`);
  for (const [where, rows, filesRead] of [
    ['n = 5', 1, 2],
    ['n BETWEEN 6 AND 9', 0, 1],
    ['n IN (1, 20)', 2, 3],
    ['n = 9007199254740993', 1, 2],
    ['n > 9007199254740994', 1, 2],
    ["s = 'd'", 1, 1],
    ["s = 'e'", 0, 0],
    ["s = '\uffff'", 1, 2],
    [`s = '${long}c'`, 1, 1],
    ["upper(s) = 'D'", 1, 4],
    ["NOT s = 'd'", 6, 4],
  ]) {
    const outcome = await watched(as, `SELECT s FROM t WHERE ${where}`);
    expect([outcome.found.length, outcome.filesRead], where).toEqual([rows, filesRead]);
  }
});
