import { createHash } from 'node:crypto';
import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { createLogs, useLakehouses, watched } from './sessions.js';

const { lakehouse } = useLakehouses();
const md5 = (id) => createHash('md5').update(`${id}`).digest('hex');
const absent = (count) => Array.from({ length: count }, (_, at) => md5(-1 - at));

test('lists in each form use the index, and give the rows of a scan', async () => {
  const { sql, as } = lakehouse();
  await createLogs(sql);
  await sql(`CREATE SEARCH INDEX ix ON logs (message);
    CREATE TABLE iocs AS SELECT md5(string(-1 - id)) AS ioc FROM range(500) UNION ALL VALUES ('${md5(45)}'), (NULL)`);
  const lines = [...absent(2000), `request ${md5(45)} needle45 done`].map((text) => `'${text}'`);
  const arms = (form) => [...absent(40), md5(45)].map(form).join(' OR ');
  const conditions = [
    "search_any(message, array('needle45', 'nowhere', NULL))",
    "search_any(message, array('NEEDLE45', 'eedle45'), case => 'insensitive', whole => true)",
    'search_any(message, (SELECT ioc FROM iocs))',
    'search_any(message, (SELECT collect_list(ioc) FROM iocs))',
    `message IN (${lines.join(', ')})`,
    arms((text) => `message LIKE '%${text}%'`),
    arms((text) => `message ILIKE '%${text.toUpperCase()}%'`),
  ];
  for (const condition of conditions) {
    const { found, filesRead } = await watched(as, `SELECT id FROM logs WHERE ${condition}`);
    expect({ found, filesRead }, condition.slice(0, 80)).toEqual({
      found: [45],
      filesRead: condition.includes('iocs') ? 2 : 1,
    });
    expect(await sql.column(`SELECT count_if(${condition}) FROM logs`)).toEqual([1]);
  }
  expect(await sql.plan(`SELECT id FROM logs WHERE ${conditions[4]}`)).toContain(
    'message has any of 2,001 texts',
  );
});

test('search_any is null only for null targets, and search_matches says which and where', async () => {
  const { sql } = lakehouse();
  const rows = `VALUES ('a cat', parse_json('{"pets":["x","Dog"],"cat":1}')), ('none', NULL), (NULL, NULL) AS t(m, v)`;
  const list = "m, v, array('cat', 'dog'), case => 'insensitive'";
  expect(await sql(`SELECT search_any(${list}) a, search_matches(${list}) l FROM ${rows}`)).toEqual(
    [
      {
        a: true,
        l: [
          { pattern: 'cat', path: 'm' },
          { pattern: 'dog', path: 'v.pets[1]' },
        ],
      },
      { a: null, l: [] },
      { a: null, l: [] },
    ],
  );
  const key = "search_any(m, array('cat'))";
  expect(await sql.column(`SELECT ${key} FROM ${rows} GROUP BY ${key} ORDER BY 1`)).toEqual([
    null,
    false,
    true,
  ]);
});

test.each([
  ["search_any('a', array(1))", 'DATATYPE_MISMATCH'],
  ["search_any('a', (SELECT 'a', 'b'))", 'DATATYPE_MISMATCH'],
  ["search_any(1, array('a'))", 'DATATYPE_MISMATCH'],
  ["search_any('a', array('a'), whole => 'yes')", 'DATATYPE_MISMATCH'],
  ["search_any('a', array(m))", 'UNRESOLVED_COLUMN'],
  ["search_any(array('a'))", 'WRONG_NUM_ARGS'],
])('%s is refused', async (call, code) => {
  await expect(lakehouse().sql(`SELECT ${call} FROM VALUES ('a') AS t(m)`)).rejects.toThrow(
    coded(code),
  );
});

test('* stands for the columns that hold text', async () => {
  const { sql } = lakehouse();
  await sql(
    `CREATE TABLE t AS SELECT * FROM VALUES (1, 'one', array('x'), true), (2, 'two', array('one'), false), (3, '1', array('y'), NULL) AS v(id, a, b, c)`,
  );
  const ids = (condition) => sql.column(`SELECT id FROM t WHERE ${condition} ORDER BY id`);
  expect(await ids("search(*, 'one')")).toEqual([1, 2]);
  expect(await ids("isearch(t.* EXCEPT (a), 'ONE')")).toEqual([2]);
  expect(await ids("search_any(*, array('1', 'two'))")).toEqual([2, 3]);
  await expect(ids("search(id, a, 'one')")).rejects.toThrow('searches a STRING');
});
