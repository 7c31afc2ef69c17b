import { parseCells } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Compilation } from '../compile/compilation.js';
import { typed, type Value, wholeConstant } from '../compile/value.js';
import type { Relation } from '../relations/relation.js';
import { ONE_ROW, project } from '../relations/row-steps.js';
import { duck } from '../types/duck-sql.js';
import { BIGINT, isDateTime, toField } from '../types/sql-type.js';
import { runQuery } from './run-query.js';

/** Evaluates an integer, or a time in microseconds, that planning needs. Returns undefined for NULL. */
export async function evaluate(
  compilation: Compilation,
  value: Value,
): Promise<bigint | undefined> {
  if (value.constant !== undefined) return wholeConstant(value);
  const column = compilation.column('', BIGINT);
  const number = typed(isDateTime(value.type) ? duck`epoch_us(${value.sql})` : value.sql, BIGINT);
  return firstWhole(compilation, project(ONE_ROW, [{ column, value: number }]));
}

/** Returns the value of a query that has one BIGINT column and one row, or undefined for NULL. */
export async function firstWhole(
  compilation: Compilation,
  relation: Relation,
): Promise<bigint | undefined> {
  for await (const rows of runQuery(compilation, relation, relation.columns.map(toField))) {
    const text = parseCells(native.encodeVectors(rows, 'cells'))[0]?.[0];
    if (text) return BigInt(text);
  }
  return undefined;
}
