import type { Securable } from '@lakegrep/catalog/internal';
import type { Field, Snapshot } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { hiddenField, type VirtualField } from '@lakegrep/core/internal/search';
import type { ScanRequest } from '@lakegrep/query/internal';
import type { TableContext } from '@lakegrep/query/internal/open';
import type { ScanTest } from '../compile/scan-test.js';
import { columnRef, relationRef, type Sql } from '../types/duck-sql.js';
import { readable } from '../types/sql-type.js';
import type { ColumnMember, VariantReading } from '../types/variant-reading.js';
import { type Relation, type RelationColumn, select } from './relation.js';
import { ScanFilter } from './scan-filter.js';

export interface ScannedTable {
  /** The table's name in plans and messages. */
  readonly label: string;
  /** Absent for a table that is read by its path. */
  readonly object?: Securable;
  readonly context: TableContext;
  readonly snapshot: Snapshot;
}

/**
 * A leaf of a query. It collects the columns, tests and limit that the steps above push down, and
 * does no I/O.
 */
export class TableScan implements Relation {
  readonly streams = this;
  /** The ids of the columns that some SQL has asked for. */
  readonly needed = new Set<string>();
  /**
   * Set once the scan has taken over a condition. Only lakegrep's own reader can then read its
   * files.
   */
  isFiltering = false;
  readonly #fields: Map<string, VirtualField>;
  /** The ids of the readings that were asked for, by column and reading. */
  readonly #readings = new Map<string, string>();
  readonly #filter: ScanFilter;
  #limit = Infinity;

  /**
   * `name` is the relation that the scan's SQL reads, which the engine defines. `columns` and
   * `fields` correspond by position.
   */
  constructor(
    readonly name: string,
    readonly table: ScannedTable,
    readonly columns: readonly RelationColumn[],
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

  narrow(test: ScanTest): boolean {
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

  origin(id: string): RelationColumn | undefined {
    return this.columns.find((column) => column.id === id);
  }

  fieldsOf(ids: Iterable<string>): Field[] {
    return [...ids].map((id) => readable(present(this.#fields.get(id))));
  }

  /** The table's own columns by which clustering would speed up this scan. */
  get filtered(): Field[] {
    return this.#filter.skippable().filter((field) => this.table.snapshot.schema.includes(field));
  }

  request(ids: Iterable<string>, useIndex: boolean): ScanRequest {
    const output = this.fieldsOf(ids);
    const filter = this.#filter.compile(this.table.snapshot.schema);
    return { ...filter, snapshot: this.table.snapshot, output, limit: this.#limit, useIndex };
  }
}

/** Prunes a column to the VARIANT that `members` lead to, and that VARIANT to `path`. */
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
