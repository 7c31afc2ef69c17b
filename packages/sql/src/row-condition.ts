import type { Field } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { parseCells } from '@lakegrep/parquet/internal';
import type { SearchCondition } from '@lakegrep/query';
import { conditionOf, type RowCondition, type RowFilter } from '@lakegrep/query/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { compileConditions } from './compile/expression.js';
import { scopeOver } from './compile/scope.js';
import { topLevel } from './compile/top-level.js';
import { Copies, readCopies } from './engine/copies.js';
import { refsOf } from './relations/relation.js';
import { ScanFilter } from './relations/scan-filter.js';
import type { SessionState } from './session-state.js';
import { newRun } from './statements/statement.js';
import { expressionIn } from './syntax/grammar.js';
import type { Expression } from './syntax/tree.js';
import { allOf, duck, joinSql, SELECT, type Sql } from './types/duck-sql.js';
import { readable, typeOfField } from './types/sql-type.js';

const PLACE: Field = { name: 'place', type: { kind: 'long' }, nullable: true };

/** Parses a SQL condition that further filters searches. `onIdle` is as for `conditionOf`. */
export function conditionIn(
  session: SessionState,
  sql: string,
  onIdle?: () => Promise<void>,
): SearchCondition {
  const tree = expressionIn(sql);
  return conditionOf(() => new WhereCondition(session, tree), onIdle);
}

/** A condition in one search. DuckDB starts only if a row needs it. */
class WhereCondition implements RowCondition {
  #compiled: { readonly schema: string; readonly filter: Promise<RowFilter> } | undefined;
  /** A session's engine can be closed and started again. */
  readonly #copies = new WeakMap<object, Copies>();

  constructor(
    private readonly session: SessionState,
    private readonly tree: Expression,
  ) {}

  filterFor(fields: readonly Field[]): Promise<RowFilter> {
    const schema = JSON.stringify(fields);
    if (this.#compiled?.schema !== schema)
      this.#compiled = { schema, filter: this.#compile(fields) };
    return this.#compiled.filter;
  }

  async #compile(schema: readonly Field[]): Promise<RowFilter> {
    const { compilation, caller } = newRun(this.session);
    const all = schema.map((field) => ({
      field,
      column: compilation.column(field.name, typeOfField(field)),
    }));
    const around = topLevel(compilation, caller);
    const scope = scopeOver(
      around,
      all.map(({ column }) => column),
      'WHERE',
    );
    const conditions = await compileConditions(scope, this.tree);
    if (compilation.scans.length > 0)
      throw unsupported('A condition that reads a table', 'Use lakegrep sql.');

    const filter = new ScanFilter(new Map(all.map(({ field, column }) => [column.id, field])));
    const rest = conditions.flatMap(({ sql, test }) => (test && filter.add(test) ? [] : sql));
    const { predicate, mayHold, fileFilter } = filter.compile(schema);
    if (rest.length === 0) return { predicate, mayHold, fileFilter };

    const where = allOf(rest);
    const ids = where.columns();
    const used = all.filter(({ column }, at) => ids.has(column.id) || (ids.size === 0 && at === 0));
    const fields = used.map(({ field }) => readable(field));
    const names = joinSql(refsOf(used.map(({ column }) => column)));
    const sqlFor = (path: string): Sql =>
      duck`${SELECT} place FROM (${readCopies([path], fields, duck`file_row_number`)}) AS copied(${names}, place) WHERE ${where}`;
    return {
      predicate,
      mayHold,
      fileFilter,
      rest: { fields, keep: (parquet) => this.#places(parquet, sqlFor) },
    };
  }

  async #places(parquet: Uint8Array, sqlFor: (path: string) => Sql): Promise<number[]> {
    const engine = await this.session.engine();
    const copies = this.#copies.get(engine) ?? new Copies(engine);
    this.#copies.set(engine, copies);
    const path = await copies.write(parquet);
    const places: number[] = [];
    for await (const rows of engine.run(sqlFor(path), [PLACE])) {
      places.push(
        ...parseCells(native.encodeVectors(rows, 'cells')).map(([place]) => Number(place)),
      );
    }
    await copies.remove([path]);
    return places;
  }
}
