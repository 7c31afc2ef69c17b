import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import {
  asReading,
  columnRef,
  duck,
  ERROR,
  joinSql,
  LAMBDA,
  member,
  nullLiteral,
  quote,
  RANDOM,
  relationRef,
  SELECT,
  UUID,
} from '../src/types/duck-sql.js';
import { connect, useLakehouses } from './sessions.js';

const { scratch } = useLakehouses();
const SOURCE = fileURLToPath(new URL('../src/', import.meta.url));
const a = columnRef('"#1"');
const b = columnRef('"#2"');

const factsOf = (sql) => ({
  isRandom: sql.isRandom,
  hasSubquery: sql.hasSubquery,
  mayRaise: sql.mayRaise,
  lambdaCount: sql.lambdaCount,
  columns: [...sql.columns()].sort(),
  relations: [...sql.relations()],
});
const NO_FACTS = {
  isRandom: false,
  hasSubquery: false,
  mayRaise: false,
  lambdaCount: 0,
  columns: [],
  relations: [],
};

const numbered = (sign) => Array.from({ length: 60 }, (_, n) => `"${sign}${n}"`).join(' ');
const LOOKALIKES = Object.entries({
  errors: "error('[X] y') error(lakegrep_text(",
  random: 'random() uuid()',
  keywords: '(SELECT 1) lambda e: CAST(NULL AS ',
  columns: numbered('#'),
  relations: numbered('@'),
  reading: `lakegrep_text(CAST("#1" AS STRUCT(f0 BLOB, f1 BLOB)), '{}')`,
}).flatMap(([name, text]) => [
  [name, text],
  [`${name} after an apostrophe`, `it's ${text}`],
  [`${name} between apostrophes`, `'${text}'`],
]);

describe('a fragment', () => {
  test.for([
    [RANDOM, { isRandom: true }],
    [UUID, { isRandom: true }],
    [ERROR, { mayRaise: true }],
    [SELECT, { hasSubquery: true }],
    [duck`${LAMBDA} x: ${LAMBDA} y: 1`, { lambdaCount: 2 }],
    [duck`${member(a, 0)} + ${b} + ${a}`, { columns: ['"#1"', '"#2"'] }],
    [relationRef('"@3"'), { relations: ['"@3"'] }],
  ])('inherits the facts of its parts: %#', ([part, facts]) => {
    const sql = duck`f(${joinSql([duck`1`, duck`-${part}`])})`;
    expect(sql.text).toBe(`f(1, -${part.text})`);
    expect(factsOf(sql)).toEqual({ ...NO_FACTS, ...facts });
  });

  test.for(LOOKALIKES)('takes no facts from a string that looks like %s', ([, text]) => {
    expect(factsOf(duck`upper(${quote(text)})`)).toEqual(NO_FACTS);
  });

  test('is a column or a NULL only as a whole', () => {
    expect(a.columnId).toBe('"#1"');
    expect(member(a, 2).columnId).toBeUndefined();
    expect(member(member(a, 2), 0).columnMember).toEqual({ id: '"#1"', members: [2, 0] });
    expect(member(duck`f(${a})`, 0).columnMember).toBeUndefined();
    const none = nullLiteral(duck`INTEGER`);
    expect(none.isNullLiteral).toBe(true);
    expect(duck`${none} IS NULL`.isNullLiteral).toBe(false);
  });

  test('finds a second copy of a part that is random or long', () => {
    for (const make of [() => duck`f(${RANDOM})`, () => quote('x'.repeat(400))]) {
      const part = make();
      expect(duck`${part} + g(${duck`h(${make()})`})`.wronglyRepeats(part)).toBe(true);
      expect(duck`${part} || ${quote(part.text)}`.wronglyRepeats(part)).toBe(false);
    }
    expect(duck`${a} + ${a}`.wronglyRepeats(a)).toBe(false);
  });

  test('keeps its other facts when a column replaces a reading', () => {
    const reading = { name: 'read', path: ['x'], reading: 'json' };
    const read = (column) => asReading(duck`read(${column})`, column.columnMember, reading);
    const sql = duck`${ERROR}(${read(a)} || ${read(b)})`;
    const replaced = sql.replaceReadings(({ id }) => (id === '"#1"' ? '"#9"' : undefined));
    expect(replaced.text).toBe('error("#9" || read("#2"))');
    expect(factsOf(replaced)).toEqual({ ...NO_FACTS, mayRaise: true, columns: ['"#2"', '"#9"'] });
    expect(sql.text).toBe('error(read("#1") || read("#2"))');
  });

  test('can be a very long chain', () => {
    let sql = a;
    for (let n = 0; n < 50_000; n++) sql = duck`${sql} + ${columnRef(`"#${n}"`)}`;
    expect(sql.columns().size).toBe(50_000);
  });
});

test('no template spells out a word that carries a fact', () => {
  const WORDS = /\b(select|lambda)\b|\b(error|random|\w*uuid\w*)\s*\(|"[#@]/i;
  const templates = [];
  for (const file of readdirSync(SOURCE, { recursive: true })) {
    if (!file.endsWith('.ts')) continue;
    // An interpolated literal is source text too.
    const textsIn = (node) =>
      ts.isStringLiteralLike(node) || ts.isTemplateLiteralToken(node)
        ? [node.text]
        : ts.isCallExpression(node)
          ? []
          : node.getChildren().flatMap(textsIn);
    const visit = (node) => {
      if (ts.isTaggedTemplateExpression(node) && node.tag.getText() === 'duck')
        templates.push({ file, text: textsIn(node.template).join(' ') });
      ts.forEachChild(node, visit);
    };
    visit(ts.createSourceFile(file, readFileSync(SOURCE + file, 'utf8'), 'ES2023', true));
  }
  expect(templates.length).toBeGreaterThan(500);
  expect(templates.filter(({ text }) => WORDS.test(text))).toEqual([]);
});

test('a plain string in a template is a type error', () => {
  const lines = [
    `import { duck, joinSql, quote } from './types/duck-sql.js';`,
    `declare const text: string, word: 'ASC' | 'DESC', pattern: \`x\${string}\`;`,
    'duck`${quote(text)} ${word} ${1} ${2n} ${true}`; joinSql([], word);',
    'duck`${text}`;',
    'duck`${pattern}`;',
    'duck`${`(${text})`}`;',
    'duck`${text ? text : quote(text)}`;',
    'joinSql([], text);',
  ];
  const file = `${SOURCE}example.ts`;
  const options = { strict: true, noResolve: true, module: ts.ModuleKind.NodeNext, types: [] };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (name === file ? lines.join('\n') : readFile(name));
  const program = ts.createProgram([file, `${SOURCE}types/duck-sql.ts`], options, host);
  const refused = program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(({ file, start }) => lines[file.getLineAndCharacterOfPosition(start).line]);
  expect(refused).toEqual(lines.slice(3));
});

test("a user's string that looks like generated SQL does not change a plan", async () => {
  const sql = connect({ home: scratch('home') });
  await sql(`CREATE TABLE t AS SELECT 'a' AS s, 1 AS n, parse_json('{"k":"x"}') AS v`);
  const queries = [
    'SELECT :text AS x FROM (SELECT (SELECT max(n) FROM t) AS unused)',
    'SELECT n > 0 AND length(concat(s, :text)) > 0 AS x FROM t',
    'SELECT max(concat(s, :text)) FILTER (WHERE n > 0) AS x FROM t',
    'SELECT concat(v:k::string, :text) AS x FROM t',
    'SELECT a.n AS x FROM t a FULL JOIN t b ON a.s = concat(b.s, :text) WHERE a.n > 0',
  ];
  const planWith = async (query, text) => {
    const lines = await sql.column(`EXPLAIN EXTENDED ${query}`, { text });
    return lines.join('\n').replaceAll(quote(text).text, 'TEXT');
  };
  for (const [name, text] of LOOKALIKES) {
    for (const query of queries) {
      const plain = 'z'.repeat(quote(text).text.length - 2);
      expect.soft(await planWith(query, text), name).toBe(await planWith(query, plain));
    }
    expect(await sql.column(queries[3], { text })).toEqual([`x${text}`]);
  }
});
