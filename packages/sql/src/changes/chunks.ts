// Splits a query's output into columns and rows, a chunk at a time.
import { type Field, LakegrepError } from '@lakegrep/core';
import { present, reasonOf } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Compilation } from '../compile/compilation.js';
import { typed, type Value } from '../compile/value.js';
import { runQuery } from '../engine/run-query.js';
import type { VectorChunk } from '../engine/vectors.js';
import type { Relation } from '../relations/relation.js';
import { type ComputedColumn, project } from '../relations/row-steps.js';
import { duck, type Sql } from '../types/duck-sql.js';
import { DOUBLE, toField } from '../types/sql-type.js';

/** A query's output columns. `add` and `addNumber` each add a column and return its index. */
export class QueryOutput {
  readonly items: ComputedColumn[] = [];
  readonly fields: Field[] = [];

  constructor(private readonly compilation: Compilation) {}

  /** `field` has the value's type, and says how it is stored. */
  add(value: Value, field = toField({ name: '', type: value.type })): number {
    this.items.push({ column: this.compilation.column(field.name, value.type), value });
    return this.fields.push(field) - 1;
  }

  /** Adds a column for `numbersIn` to read. Null becomes 0. */
  addNumber(sql: Sql): number {
    return this.add(typed(duck`coalesce(${sql}, 0)`, DOUBLE));
  }

  /** Runs the query, and yields these columns of `rows`. */
  run(rows: Relation): AsyncGenerator<VectorChunk, void> {
    return runQuery(this.compilation, project(rows, this.items), this.fields);
  }

  /** Selects columns of a chunk and, optionally, some of its rows. */
  pick(chunk: VectorChunk, columns: readonly number[], rows?: readonly number[]): native.Vectors {
    return {
      fieldsJson: JSON.stringify(columns.map((at) => this.fields[at])),
      buffers: columns.flatMap((at) => present(chunk.columns[at])),
      count: chunk.count,
      rows: rows && Uint32Array.from(rows),
    };
  }
}

export function numbersIn({ columns, count }: VectorChunk, at: number): Float64Array {
  return new Float64Array(new Uint8Array(present(columns[at]?.[1])).buffer, 0, count);
}

/** Converts vectors to rows for writing, partitioned by the columns at `partitionBy`. */
export function toRows(vectors: native.Vectors, partitionBy: number[]): native.ParsedRows[] {
  try {
    return native.parseVectors(vectors, partitionBy);
  } catch (cause) {
    const column = /^null in (.*)/s.exec(reasonOf(cause))?.[1];
    if (column === undefined) {
      const detail = `A row cannot be written: ${reasonOf(cause)}. Nothing was changed.`;
      throw new LakegrepError('INVALID_PARAMETER_VALUE', detail, { cause });
    }
    const detail = `${column} does not allow NULL. Nothing was changed.`;
    throw new LakegrepError('DELTA_NOT_NULL_CONSTRAINT_VIOLATED', detail, { cause });
  }
}
