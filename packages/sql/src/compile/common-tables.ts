import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { present, unsupported } from '@lakegrep/core/internal';
import { MAX_RECURSION_LEVELS, MAX_RECURSION_ROWS } from '../limits.js';
import { asColumn, idsOf, refsOf, type Relation, select, subquery } from '../relations/relation.js';
import { type CommonTable, isBare, type TableReference } from '../syntax/tree.js';
import { duck, joinSql, relationRef, SELECT, type Sql } from '../types/duck-sql.js';
import { sameType, shown, VOID } from '../types/sql-type.js';
import { commonType } from './coercion.js';
import { aliased } from './from.js';
import type { Surroundings } from './scope.js';
import { compileSet, withTypes } from './set-operation.js';
import { raise } from './sql-idioms.js';

/** Each CTE can refer to the CTEs before it. */
export function withCommonTables(
  around: Surroundings,
  tables: readonly CommonTable[],
): Surroundings {
  return tables.reduce((before, table) => {
    const compile = (): Promise<Relation> => compileCommonTable(before, table);
    return naming(before, table, compile);
  }, around);
}

function naming(
  around: Surroundings,
  table: CommonTable,
  compile: () => Promise<Relation>,
): Surroundings {
  const { name } = table;
  const uses = new Set<TableReference>();
  const named = async (use: TableReference): Promise<Relation> => {
    const before = around.compilation.randomCalls;
    const relation = await compile();
    // Each reference to a CTE is evaluated separately, so the references would see different
    // values.
    if (uses.add(use).size > 1 && around.compilation.randomCalls > before) {
      throw unsupported('Reading a CTE with random values twice', 'Store it in a table first.');
    }
    return aliased(relation, { name, columns: table.columns });
  };
  return {
    ...around,
    commonTables: new Map([...around.commonTables, [name.toLowerCase(), named]]),
  };
}

async function compileCommonTable(around: Surroundings, table: CommonTable): Promise<Relation> {
  const { compiler, compilation } = around;
  const { query } = table;
  const { body } = query;
  const isUnion = body.kind === 'set' && body.operator === 'UNION' && body.operands.length === 2;
  const [start, step] = table.isRecursive && isUnion && isBare(query) ? body.operands : [];
  if (!start || !step || !isUnion) return compiler.query(around, query);

  const anchor = await compiler.query(around, start);
  const name = relationRef(compilation.relationName());
  const own = anchor.columns.map((column) => compilation.column(column.name, column.type));
  const ids = refsOf(own);
  const uses: Relation[] = [];
  const reference = (): Promise<Relation> => {
    const columns = own.map((column) => compilation.column(column.name, column.type));
    const list = columns.map(({ id }, at) => asColumn(present(ids[at]), id));
    uses.push({ columns, sql: () => select(list, name) });
    return Promise.resolve(uses.at(-1) as Relation);
  };
  const next = await compiler.query(naming(around, table, reference), step);
  const whole = compileSet(compilation, body, [anchor, next]);
  if (uses.length === 0) return whole;
  if (!body.isAll) throw unsupported('UNION in a recursive CTE', 'Use UNION ALL.');
  checkTypes(anchor, next);

  const fitted = withTypes(
    compilation,
    next,
    own.map(({ type }) => type),
  );
  const level = atMost(
    duck`(${SELECT} max(level) + 1 FROM ${name})`,
    MAX_RECURSION_LEVELS,
    'RECURSION_LEVEL_LIMIT_EXCEEDED',
    'levels',
  );
  // Rows are numbered as they are made, so one huge level is stopped too.
  const serial = (before: Sql): Sql =>
    atMost(
      duck`${before} + row_number() OVER ()`,
      MAX_RECURSION_ROWS,
      'RECURSION_ROW_LIMIT_EXCEEDED',
      'rows',
    );
  const rows = (part: Relation, ...counters: Sql[]): Sql =>
    select([...refsOf(part.columns), ...counters], subquery(part, idsOf(part)));
  return {
    columns: own,
    sql() {
      const first = rows(anchor, duck`1`, serial(duck`0`));
      const later = rows(fitted, level, serial(duck`(${SELECT} max(serial) FROM ${name})`));
      return duck`WITH RECURSIVE ${name} (${joinSql(ids)}, level, serial) AS (${first} UNION ALL ${later}) ${select(ids, name)}`;
    },
  };
}

function atMost(count: Sql, most: number, code: ErrorCode, unit: string): Sql {
  const detail = `The recursion passed ${most.toLocaleString('en-US')} ${unit}. Check its stop condition.`;
  return duck`CASE WHEN ${count} > ${most} THEN ${raise(code, detail)} ELSE ${count} END`;
}

function checkTypes(anchor: Relation, step: Relation): void {
  for (const [at, { name, type }] of anchor.columns.entries()) {
    const later = step.columns[at]?.type ?? VOID;
    if (sameType(commonType(type, later) ?? VOID, type)) continue;
    const detail = `Column ${name} starts as ${shown(type)} and recurs as ${shown(later)}. Cast its first value.`;
    throw new LakegrepError('DATATYPE_MISMATCH', detail);
  }
}
