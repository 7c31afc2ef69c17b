import { readdirSync, readFileSync } from 'node:fs';
import { readCommit } from '@lakegrep/test-kit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SEEDS } from './layouts.js';
import { tableAt, useLakehouses, watched } from './sessions.js';

const { lakehouse, scratch } = useLakehouses();

/** Each list is a file. Only the first has nothing but strings under `k`. */
const FILES = [
  [
    '{"k":"alpha-12345","o":{"n":"one"}}',
    '{"k":"bravo-67890","o":{"n":2}}',
    '{"k":null}',
    '{"x":5,"l":["alpha-12345"]}',
  ],
  ['{"k":1234567,"o":"flat"}', '{"k":true,"l":[7654321]}', '{"k":"charlie"}', '"alpha-12345"'],
  ['{"k":{"alpha-key":"va\\"lue"}}', '{"k":["delta"],"K":"upper"}', '{"k":"echo"}', 'null'],
];

async function events(isShredded) {
  const made = lakehouse();
  await made.sql(`CREATE TABLE e (id INT, v VARIANT, s STRUCT<w: VARIANT>)
    TBLPROPERTIES ('delta.enableVariantShredding' = '${isShredded}')`);
  let id = 0;
  for (const texts of FILES) {
    const rows = texts.map((text) => `(${id++}, r'${text}')`).join(', ');
    await made.sql(
      `INSERT INTO e SELECT id, parse_json(t), named_struct('w', parse_json(t)) FROM VALUES ${rows} AS r(id, t)`,
    );
  }
  await made.sql('INSERT INTO e VALUES (12, NULL, NULL); CREATE SEARCH INDEX ix ON e (v, s)');
  return made;
}

describe.for([false, true])('with shredding %s', (isShredded) => {
  test('a path that the scan follows gives what one in an expression does', async () => {
    const { sql } = await events(isShredded);
    const paths = [
      ':k',
      ':K',
      ':o',
      ':o.n',
      ':o.n.z',
      ':k[0]',
      ':o[0]',
      ':[0]',
      ':[1].n',
      ':l[0]',
      ':l[9]',
      ':x',
      ':none',
      '',
    ];
    const forms = (v) =>
      paths.flatMap((path) => [
        `${v}${path}::string`,
        `try_cast(${v}${path} AS INT)`,
        `is_variant_null(${v}${path})`,
        `to_json(${v}${path})`,
      ]);
    for (const form of forms('V')) {
      const read = (v) => sql.column(`SELECT ${form.replace('V', v)} FROM e ORDER BY id`);
      const expected = await read('array(v)[0]');
      expect(await read('v'), form).toEqual(expected);
      expect(await read('s.w'), form).toEqual(expected);
    }
    expect(await sql.column('SELECT v:k::string FROM e ORDER BY id')).toEqual([
      ...['alpha-12345', 'bravo-67890', null, null, '1234567', 'true', 'charlie', null],
      ...['{"alpha-key":"va\\"lue"}', '["delta"]', 'echo', null, null],
    ]);
    const renamed = '(SELECT v AS u, id FROM e WHERE id % 4 < 2)';
    expect(
      await sql(`SELECT u:o.n::string n, count(*) c FROM ${renamed} GROUP BY 1 ORDER BY 1`),
    ).toEqual([
      { n: null, c: 5 },
      { n: '2', c: 1 },
      { n: 'one', c: 1 },
    ]);
    await expect(sql('SELECT v:k::int FROM e')).rejects.toThrow('INVALID_VARIANT_CAST');
  });

  test.each([
    'SELECT a.id, A:k::string x, B:o.n::string y FROM e a FULL JOIN e b ON a.id = b.id + 4',
    'SELECT a.id, B:k::string x FROM e a JOIN e b ON A:k::string = B:l[0]::string',
    'SELECT a.id, is_variant_null(B:k) x FROM e a LEFT JOIN e b ON b.id = (SELECT a.id + 1)',
    'SELECT id, A:k::string x FROM e a ANTI JOIN range(3) USING (id)',
    'SELECT id, A:k::string x FROM (SELECT id, v FROM e UNION ALL SELECT id + 20, s.w FROM e) a',
    'SELECT id, A:k::string x FROM (SELECT id, t.w v FROM (SELECT id, s AS t FROM e)) a',
  ])('the scan follows the paths of %s', async (query) => {
    const { sql } = await events(isShredded);
    const spelt = (form) => `${query.replace(/\b[AB](?=:)/g, form)} ORDER BY ALL`;
    const plain = spelt((table) => `${table}.v`);
    expect(await sql(plain)).toEqual(await sql(spelt((table) => `array(${table}.v)[0]`)));
    const columns = (await sql.plan(plain))
      .match(/(?<=Columns: ).*/g)
      .flatMap((s) => s.split(', '));
    expect(columns.filter((name) => !/^(id|(v|s\.w):[\w.[\]]+)$/.test(name))).toEqual([]);
  });

  test('a place in an array is not taken for a key of the objects in other files', async () => {
    const sql = tableAt(scratch());
    await sql(`CREATE TABLE T PARTITIONED BY (d) TBLPROPERTIES ('delta.enableVariantShredding' = '${isShredded}')
      AS SELECT d, parse_json(t) AS v FROM VALUES (1, '{"o":{"n":"a"}}'), (2, '{"o":["hit"]}') AS r(d, t)`);
    expect(await sql.column('SELECT v:o[0]::string FROM T ORDER BY d')).toEqual([null, 'hit']);
    expect(await sql.plan("SELECT d FROM T WHERE v:o[0]::string = 'hit'")).toContain(
      "v:o[0] has 'hit'",
    );
  });

  test('a filter on a cast skips only the blocks that have strings alone there', async () => {
    const { as } = await events(isShredded);
    const cases = [
      ["v:k::string LIKE '%bravo-678%'", [1], 3],
      ["v:k::string LIKE '%23456%'", [4], 2],
      ["v:k::string = 'true'", [5], 4],
      ["v:k::string LIKE '%alpha-key%'", [8], 2],
      ["lower(v:k::string) LIKE '%alpha-%'", [0, 8], 3],
      ["search(s.w:k::string, 'alpha-key')", [8], 2],
      ["v:l[0]::string IN ('7654321', 'nowhere')", [5], 1],
      ["v:o.n::string LIKE '%nowhere%'", [], 1],
      ["v:none::string LIKE '%nowhere%'", [], 0],
      ["id IN (SELECT id FROM (SELECT id, v:o AS o FROM e) WHERE o:n::string = '2')", [1], 4],
    ];
    for (const [condition, found, filesRead] of cases)
      expect(await watched(as, `SELECT id FROM e WHERE ${condition}`), condition).toEqual({
        found,
        filesRead,
      });
  });
});

test.each(SEEDS)(
  'a path gives what it leads to, however each file is shredded, with seed %i',
  async (seed) => {
    const KEYS = ['a', 'value'];
    const nested = (inner) =>
      fc.oneof(
        fc.constantFrom('x', 'y', 7, null),
        fc.array(inner, { maxLength: 2 }),
        ...[KEYS, []].map((requiredKeys) =>
          fc.record({ a: inner, value: inner }, { requiredKeys }),
        ),
      );
    const values = fc.sample(nested(nested(nested(fc.constant('z')))), { seed, numRuns: 60 });
    const rows = values.map(
      (value, id) => `(${id}, ${Math.floor(id ** 0.8)}, '${JSON.stringify(value)}')`,
    );
    const sql = tableAt(scratch());
    await sql(`CREATE TABLE T PARTITIONED BY (file) TBLPROPERTIES ('delta.enableVariantShredding' = 'true')
    AS SELECT id, file, parse_json(t) AS v FROM VALUES ${rows.join(', ')} AS r(id, file, t)`);

    const longer = (paths) => paths.flatMap((path) => [...KEYS, 0].map((step) => [...path, step]));
    for (const path of [
      ...longer([[]]),
      ...longer(longer([[]])),
      ...longer(longer(longer([[]]))),
    ]) {
      const spelt = path.map((step) => (step === 0 ? '[0]' : `.${step}`)).join('');
      const expected = values
        .map(
          (value) =>
            path.reduce((at, step) => (typeof at === 'object' ? at?.[step] : null), value) ?? null,
        )
        .map((found) =>
          found === null || typeof found === 'string' ? found : JSON.stringify(found),
        );
      const read = sql.column(`SELECT variant_get(v, '$${spelt}', 'string') FROM T ORDER BY id`);
      expect(await read, spelt).toEqual(expected);
    }
  },
);

test('shredding gives the table its feature, and its files typed columns and sound statistics', async () => {
  const sql = tableAt(scratch());
  await sql(`CREATE TABLE T TBLPROPERTIES ('delta.enableVariantShredding' = 'true') AS
    SELECT parse_json(if(id = 0, NULL, concat('{"name":"n', id, '","n":', id, '}'))) AS v, id FROM range(50)`);
  const actions = readCommit(sql.location, 0);
  expect(actions.find(({ protocol }) => protocol).protocol.readerFeatures).toContain(
    'variantShredding',
  );
  const { add } = actions.at(-1);
  expect(JSON.parse(add.stats)).toMatchObject({
    maxValues: { id: 49 },
    nullCount: { v: 1, id: 0 },
  });
  expect(readFileSync(`${sql.location}/${add.path}`, 'latin1')).toContain('typed_value');
  await sql('UPDATE T SET id = -1 WHERE v:n::int = 7');
  expect(await sql('SELECT v FROM T WHERE id = -1')).toEqual([{ v: { n: 7, name: 'n7' } }]);
});

test('OPTIMIZE gives a table the pages that it asks for, once, and its index blocks to match', async () => {
  const sql = tableAt(scratch());
  await sql('CREATE TABLE T AS SELECT id, repeat(md5(string(id)), 3) AS m FROM range(10000)');
  await expect(
    sql("ALTER TABLE T SET TBLPROPERTIES ('lakegrep.pageSize' = '1kb')"),
  ).rejects.toThrow("from '16kb'");
  await sql(
    "ALTER TABLE T SET TBLPROPERTIES ('lakegrep.pageSize' = '32kb'); OPTIMIZE T; OPTIMIZE T",
  );
  expect(readdirSync(sql.location).filter((name) => name.endsWith('.parquet'))).toHaveLength(2);
  await sql('CREATE SEARCH INDEX ix ON T (m)');
  const plan = await sql.plan(
    "SELECT id FROM T WHERE search(m, '28dd2c7955ce926456240b2ff0100bde')",
  );
  expect(Number(/of (\d+) blocks/.exec(plan)?.[1]), plan).toBeGreaterThan(28);
});
