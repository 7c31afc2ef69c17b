import type { Securable } from '@lakegrep/catalog/internal';
import type { Field, Snapshot } from '@lakegrep/core';
import { hiddenField, present, type VirtualField } from '@lakegrep/core/internal';
import type { ScanRequest, TableContext } from '@lakegrep/query/internal';
import type { Test } from '../compile/test.js';
import { columnRef, relationRef, type Sql } from '../types/duck-sql.js';
import { readable } from '../types/sql-type.js';
import type { ColumnMember, VariantReading } from '../types/variant-reading.js';
import { type Column, type Relation, select } from './relation.js';
import { ScanFilter } from './scan-filter.js';

export interface ScannedTable {
  /** As the statement's reader knows it. */
  readonly label: string;
  /** Absent for a path. */
  readonly object?: Securable;
  readonly context: TableContext;
  readonly snapshot: Snapshot;
}

/** Where a query's rows come from. It gathers what the steps above it want, and reads nothing. */
export class TableScan implements Relation {
  readonly streams = this;
  /** The ids of the columns that some SQL has asked for. */
  readonly needed = new Set<string>();
  /** It has promised to apply a test, so only lakegrep's own reader can read for it. */
  isFiltering = false;
  readonly #fields: Map<string, VirtualField>;
  /** The ids of the readings that were asked for, by column and reading. */
  readonly #readings = new Map<string, string>();
  readonly #filter: ScanFilter;
  #limit = Infinity;

  /** `name` is what its SQL reads from, which the engine defines. `columns` follow `fields`. */
  constructor(
    readonly name: string,
    readonly table: ScannedTable,
    readonly columns: readonly Column[],
    fields: readonly Field[],
    private readonly newId: () => string,
  ) {
    this.#fields = new Map(columns.map(({ id }, at) => [id, present(fields[at])]));
    this.#filter = new ScanFilter(this.#fields);
  }

  sql(needed: ReadonlySet<string>): Sql {
    const ids = [...this.#fields.keys()].filter((id) => needed.has(id));
    for (const id of ids) this.needed.add(id);
    return select(ids.map(columnRef), relationRef(this.name));
  }

  narrow(test: Test): boolean {
    const isExact = this.#filter.add(test);
    this.isFiltering ||= isExact;
    return isExact;
  }

  reading({ id, members }: ColumnMember, applied: VariantReading): string | undefined {
    const input = cutDown(this.#fields.get(id), members, applied.path);
    if (!input) return undefined;
    const key = JSON.stringify([id, members, applied]);
    const own = this.#readings.get(key) ?? this.newId();
    const derived = { inputs: [input], applied };
    this.#readings.set(key, own);
    this.#fields.set(own, { ...hiddenField(own, 'string'), derived });
    return own;
  }

  cap(rows: number): void {
    this.#limit = Math.min(this.#limit, rows);
  }

  origin(id: string): Column | undefined {
    return this.columns.find((column) => column.id === id);
  }

  fieldsOf(ids: Iterable<string>): Field[] {
    return [...ids].map((id) => readable(present(this.#fields.get(id))));
  }

  /** The table's own columns that clustering would help it by. */
  get filtered(): Field[] {
    return this.#filter.skippable().filter((field) => this.table.snapshot.schema.includes(field));
  }

  request(ids: Iterable<string>, useIndex: boolean): ScanRequest {
    const output = this.fieldsOf(ids);
    const filter = this.#filter.compile(this.table.snapshot.schema);
    return { ...filter, snapshot: this.table.snapshot, output, limit: this.#limit, useIndex };
  }
}

/** The column with nothing but the VARIANT that `members` lead to, and only `path` of that. */
function cutDown(
  field: Field | undefined,
  [at, ...members]: readonly number[],
  path: VariantReading['path'],
): VirtualField | undefined {
  if (at === undefined)
    return field?.type.kind === 'variant' ? { ...field, only: path } : undefined;
  const inner = field?.type.kind === 'struct' && cutDown(field.type.fields[at], members, path);
  return inner ? { ...field, type: { kind: 'struct', fields: [inner] } } : undefined;
}
