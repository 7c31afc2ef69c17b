import { CHANGE_TYPE, type RowWriter } from '@lakegrep/core/internal';
import { parseCells } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { constantOf, typed, type Value } from '../compile/value.js';
import type { VectorChunk } from '../engine/vectors.js';
import { type RelationColumn, valueOf } from '../relations/relation.js';
import { duck, type Sql } from '../types/duck-sql.js';
import { BIGINT, STRING } from '../types/sql-type.js';
import type { RowCheck } from './checks.js';
import { numbersIn, type QueryOutput, toRows } from './chunks.js';
import type { Writing } from './writing.js';

const MAX_VALUE_SHOWN = 100;

export interface Destination {
  readonly data: RowWriter;
  /** Set if the change data feed needs files of its own. */
  readonly feed: RowWriter | undefined;
  /** Every row of `data` has the columns of row tracking. */
  readonly hasLineage: boolean;
}

/** What a query gives of the rows that are to be written. */
export interface NewRows {
  /** One for each of the table's columns, and named after it. */
  readonly columns: readonly RelationColumn[];
  readonly checks: readonly RowCheck[];
  /** SQL for whether a row replaces an old one, and that one's id. */
  readonly update?: { readonly sql: Sql; readonly rowId: Value | undefined };
}

/** Deals with some rows of a chunk, or all. */
type ChunkStep<T> = (chunk: VectorChunk, rows?: readonly number[]) => T;

/** Adds to `output` what the rows need, and gives the step that checks and writes them. */
export async function prepareNewRows(
  { tx }: Writing,
  output: QueryOutput,
  { columns, checks, update }: NewRows,
  { data, feed, hasLineage }: Destination,
): Promise<ChunkStep<Promise<void>>> {
  const { fields, partitionFields } = tx.layout;
  const partitionBy = partitionFields.map((field) => fields.indexOf(field));
  const own = new Map(
    columns.map((column, at) => [column, output.add(valueOf(column), fields[at])]),
  );

  // An updated row keeps its id. Its version, and both for a new row, come from the commit.
  const none = constantOf(BIGINT, null);
  const lineage = (hasLineage ? tx.keptLineage : []).map((field, at) =>
    output.add(at === 0 ? (update?.rowId ?? none) : none, field),
  );
  const type = duck`CASE WHEN ${update?.sql ?? duck`false`} THEN 'update_postimage' ELSE 'insert' END`;
  const changeType = feed ? [output.add(typed(type, STRING), CHANGE_TYPE)] : [];
  const checkers: ChunkStep<void>[] = [];
  for (const check of checks) checkers.push(await prepareCheck(output, check, own));

  return async (chunk, rows) => {
    const picked = (more: readonly number[]): native.ParsedRows[] =>
      toRows(output.pick(chunk, [...own.values(), ...more], rows), partitionBy);
    // This comes first, since a check could not show a value that its column cannot hold.
    const stored = picked(lineage);
    for (const check of checkers) check(chunk, rows);
    await data.write(stored);
    await feed?.write(picked(changeType));
  };
}

/** `places` says where each column is in the output. */
async function prepareCheck(
  output: QueryOutput,
  check: RowCheck,
  places: ReadonlyMap<RelationColumn, number>,
): Promise<ChunkStep<void>> {
  const condition = await check.compile([...places.keys()]);
  const fails = output.addNumber(duck`CASE WHEN NOT ${condition} THEN 1 END`);
  const read = condition.columns();
  const used = [...places].filter(([{ id }]) => read.has(id));
  return (chunk, rows) => {
    const failures = numbersIn(chunk, fails);
    const row = rows ? (rows.find((at) => failures[at]) ?? -1) : failures.indexOf(1);
    if (row < 0) return;
    const shown = used.map(([{ name }, at]) => {
      const [[cell] = []] = parseCells(
        native.encodeVectors(output.pick(chunk, [at], [row]), 'cells'),
      );
      return `${name} = ${cell?.slice(0, MAX_VALUE_SHOWN) ?? 'NULL'}`;
    });
    throw check.failure(shown.length > 0 ? ` with ${shown.join(', ')}` : '');
  };
}
