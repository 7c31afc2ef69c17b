import { createHash } from 'node:crypto';
import {
  LakegrepError,
  type LongCallOptions,
  type PointInTime,
  type Snapshot,
} from '@lakegrep/core';
import type { FineNeedle, VirtualField } from '@lakegrep/core/internal';
import {
  CATALOG_MANAGED,
  CATALOG_TABLE_ID,
  coordinatorName,
  DeltaLog,
} from '@lakegrep/delta-log/internal';
import { outlineOf, type Scan, type TableContext } from '@lakegrep/query/internal';
import { MAX_QUERY_BLOCKS } from '../limits.js';
import { type Column, columnId } from '../relations/relation.js';
import { type ScannedTable, TableScan } from '../relations/table-scan.js';
import { type SqlType, typeOfField } from '../types/sql-type.js';
import type { Workspace } from '../workspace.js';

const MAX_EXPRESSIONS = 2 ** 21;

/** What all the parts of one statement share. */
export class Compilation {
  readonly scans: TableScan[] = [];
  /** The reads that have been planned, on which a write that follows them depends. */
  readonly reads: { readonly tableId: string; readonly scan: Scan }[] = [];
  /** What the audit log says of the statement, besides its text and its tables. */
  readonly audited: Record<string, string | undefined> = {};
  /** How many calls of functions such as `rand` have been compiled. */
  randomCalls = 0;
  /** Set if a subquery has one, and so must not be worked out twice. */
  hasRandomSubquery = false;
  readonly #lists = new Map<string, FineNeedle>();
  readonly #latest = new Map<TableContext, Snapshot>();
  #instant: ReadonlyMap<string, number> | undefined;
  #serial = 0;
  #blocks = 0;
  #expressions = 0;

  constructor(
    readonly workspace: Workspace,
    readonly options: LongCallOptions = {},
    /** What `now()` gives throughout the statement, in microseconds. */
    readonly now = BigInt(Date.now()) * 1000n,
  ) {}

  column(name: string, type: SqlType, qualifier: readonly string[] = []): Column {
    return { id: columnId(this.#serial++), name, type, qualifier };
  }

  /** Equal lists become one, which lives as long as the statement, since its SQL names it by a number. */
  keepList(needle: FineNeedle): FineNeedle {
    const key = createHash('sha256').update(JSON.stringify(needle)).digest('base64');
    const kept = this.#lists.get(key) ?? needle;
    this.#lists.set(key, kept);
    return kept;
  }

  /** A name for DuckDB that no other relation of the statement has. */
  readonly newColumnId = (): string => columnId(this.#serial++);

  relationName(): string {
    return `"@${this.#serial++}"`;
  }

  /** A table that is named twice is read at one version. */
  async snapshot(context: TableContext, at?: PointInTime): Promise<Snapshot> {
    if (at) return outlineOf(context.source, context.store, at);
    const snapshot = this.#latest.get(context) ?? (await this.#current(context));
    this.#latest.set(context, snapshot);
    return snapshot;
  }

  /** Tables whose commits go through the catalog are read as of one instant, so no block is seen in part. */
  async #current({ source, store }: TableContext): Promise<Snapshot> {
    if (!(source instanceof DeltaLog) || this.workspace.block) return outlineOf(source, store);
    const state = await source.state(store);
    if (coordinatorName(state) !== CATALOG_MANAGED) return source.outlineOf(store, state);
    this.#instant ??= this.workspace.catalog.commits.versions();
    const version =
      this.#instant.get(state.metadata.configuration[CATALOG_TABLE_ID] ?? '') ?? state.version;
    return version === state.version
      ? source.outlineOf(store, state)
      : source.outline(store, { version: BigInt(version) });
  }

  /** Makes a table be read at the version that a transaction has read. */
  pin(context: TableContext, snapshot: Snapshot): void {
    this.#latest.set(context, snapshot);
  }

  /** Its columns are the table's, and then a hidden one for each of `virtual`. */
  scan(
    table: ScannedTable,
    qualifier: readonly string[],
    virtual: readonly VirtualField[] = [],
  ): TableScan {
    const { schema } = table.snapshot;
    const fields = [...schema, ...virtual];
    const columns = fields.map((field, at) => ({
      ...this.column(field.name, typeOfField(field), qualifier),
      isHidden: at >= schema.length,
    }));
    const scan = new TableScan(this.relationName(), table, columns, fields, this.newColumnId);
    this.scans.push(scan);
    return scan;
  }

  /** Views, CTEs and CASE repeat what is in them, so a short statement can be a large one. */
  count(what: 'block' | 'expression'): void {
    this.options.signal?.throwIfAborted();
    const isWithin =
      what === 'block'
        ? ++this.#blocks <= MAX_QUERY_BLOCKS
        : ++this.#expressions <= MAX_EXPRESSIONS;
    if (isWithin) return;
    const most = what === 'block' ? `${MAX_QUERY_BLOCKS} SELECTs` : 'two million expressions';
    const detail = `With its views and CTEs spelt out, the statement has more than ${most}. Split it.`;
    throw new LakegrepError('LIMIT_EXCEEDED', detail);
  }
}
