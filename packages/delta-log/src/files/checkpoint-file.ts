import type { Field, Store } from '@lakegrep/core';
import {
  asBuffer,
  collect,
  mapOrdered,
  present,
  REQUEST_WIDTH,
  sum,
} from '@lakegrep/core/internal';
import { type ParquetFile, type RowGroup, RowGroupReader } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import {
  type LogAction,
  type AddFile,
  parseAction,
  parseAdd,
  type RemoveFile,
} from '../actions.js';
import {
  actionWith,
  ADD,
  ADD_COLUMN,
  fields,
  KEY_FIELDS,
  REMOVE_COLUMN,
  SIDECAR_COLUMN,
  struct,
  TABLE_COLUMNS,
} from '../checkpoint-schema.js';
import { parsing } from '../log-error.js';
import { type ColumnFilter, columnsIn, spellFilter } from './column-filter.js';
import { statisticsIn, STATS_STRUCT, structIn } from './struct-statistics.js';

/** How many rows become objects at a time: so few that they die young, which keeps the heap small. */
const BATCH_ROWS = 2048;

/** Some rows of one row group. */
export interface GroupRows {
  readonly file: CheckpointFile;
  readonly group: RowGroup;
  readonly rows: Uint32Array;
}

/** A Parquet file of a checkpoint. Only the rows that are asked for become objects. */
export class CheckpointFile {
  readonly #pathColumn: number | undefined;
  readonly #jsonColumn: number | undefined;
  readonly #hasStruct: boolean;

  constructor(private readonly parquet: ParquetFile) {
    const { path, stats } = ADD;
    const columnsWith = (more: object): number[] =>
      parquet.columnsOf([actionWith('add', fields({ path, ...more }))]);
    [this.#pathColumn] = columnsWith({});
    this.#jsonColumn = columnsWith({ stats }).find((column) => column !== this.#pathColumn);
    this.#hasStruct = columnsWith({ [STATS_STRUCT]: struct({}) }).length > 1;
  }

  /** How many data files it lists. Where the footer does not say, every row counts. */
  get fileCount(): number {
    return sum(
      this.parquet.rowGroups,
      (group) => this.#count(group, this.#pathColumn) ?? group.rowCount,
    );
  }

  /** All but the adds and removes. */
  async tableActions(store: Store): Promise<LogAction[]> {
    const read = async (group: RowGroup): Promise<LogAction[]> => {
      const found = await Promise.all(KEY_FIELDS.map((key) => this.#rowsWith(store, group, key)));
      const rows = Uint32Array.from(new Set(found.flatMap((each) => [...each]))).sort();
      const columns = [...TABLE_COLUMNS, ...SIDECAR_COLUMN];
      return (await collect(this.#actions(store, group, rows, columns))).flat();
    };
    return (
      await collect(mapOrdered(this.parquet.rowGroups, { width: REQUEST_WIDTH }, read))
    ).flat();
  }

  async *tombstones(store: Store): AsyncGenerator<RemoveFile[]> {
    const key = actionWith('remove', fields({ path: ADD.path }));
    for (const group of this.parquet.rowGroups) {
      const rows = await this.#rowsWith(store, group, key);
      for await (const actions of this.#actions(store, group, rows, REMOVE_COLUMN))
        yield actions.flatMap(({ remove }) => remove ?? []);
    }
  }

  /** Those with files that the footer does not rule out. */
  groupsFor(filter: ColumnFilter | undefined): RowGroup[] {
    const { footer, rowGroups } = this.parquet;
    const mayPass = filter && native.rowGroupsMayPass(footer, spellFilter(filter));
    return rowGroups.filter(
      (group) => mayPass?.[group.index] !== false && this.#count(group, this.#pathColumn) !== 0,
    );
  }

  /** The rows of the files that may pass. It reads only the columns that the filter needs. */
  async select(
    store: Store,
    group: RowGroup,
    filter: ColumnFilter | undefined,
  ): Promise<GroupRows> {
    const { size, partitionValues, stats } = ADD;
    const columns = filter ? columnsIn(filter) : [];
    const bounded = columns.filter((column) => !column.isPartition).map(({ name }) => name);
    const members = fields({
      size,
      ...(bounded.length < columns.length && { partitionValues }),
      ...(bounded.length > 0 && { stats }),
    });
    if (bounded.length > 0 && this.#mayNeedStruct(group))
      members.push(...structIn(this.parquet, bounded));
    const filterJson = filter && spellFilter(filter);
    const rows = await this.#select(store, group, actionWith('add', members), filterJson);
    return { file: this, group, rows };
  }

  async *adds(store: Store, { group, rows }: GroupRows): AsyncGenerator<AddFile[]> {
    let done = 0;
    for await (const lines of this.#lines(store, group, rows, ADD_COLUMN)) {
      const parse = (line: string): AddFile =>
        parseAdd((JSON.parse(line) as { add: Record<string, unknown> }).add);
      const adds = parsing(this.parquet.location, () => lines.map(parse));
      if (this.#hasStruct) await this.#fillStatistics(store, group, rows.subarray(done), adds);
      done += adds.length;
      yield adds;
    }
  }

  /** Gives the adds that lack JSON statistics those of the struct. */
  async #fillStatistics(
    store: Store,
    group: RowGroup,
    rows: Uint32Array,
    adds: AddFile[],
  ): Promise<void> {
    const lacking = [...adds.keys()].filter((at) => adds[at]?.stats === undefined);
    if (lacking.length === 0) return;
    const columns = [actionWith('add', structIn(this.parquet))];
    const wanted = Uint32Array.from(lacking, (at) => present(rows[at]));
    const lines = (await collect(this.#lines(store, group, wanted, columns))).flat();
    for (const [nth, at] of lacking.entries())
      adds[at] = { ...present(adds[at]), stats: statisticsIn(present(lines[nth])) };
  }

  #mayNeedStruct(group: RowGroup): boolean {
    const withJson = this.#count(group, this.#jsonColumn);
    const isJsonWhole = withJson !== undefined && withJson === this.#count(group, this.#pathColumn);
    return this.#hasStruct && !isJsonWhole;
  }

  /** How many of a column's values are not null, if that is known. */
  #count(group: RowGroup, column: number | undefined): number | undefined {
    if (column === undefined) return 0;
    return native.valueCount(this.parquet.footer, group.index, column) ?? undefined;
  }

  /** `key` is an action with one field, which is never null. */
  async #rowsWith(store: Store, group: RowGroup, key: Field): Promise<Uint32Array> {
    const count = this.#count(group, this.parquet.columnsOf([key])[0]);
    return count === 0 ? new Uint32Array() : this.#select(store, group, key, undefined, count);
  }

  async #select(
    store: Store,
    group: RowGroup,
    ...request: Parameters<RowGroupReader['selectActions']>
  ): Promise<Uint32Array> {
    const reader = new RowGroupReader(store, this.parquet, group);
    try {
      return await reader.selectActions(...request);
    } finally {
      reader.release();
    }
  }

  async *#actions(
    store: Store,
    group: RowGroup,
    rows: Uint32Array,
    columns: readonly Field[],
  ): AsyncGenerator<LogAction[]> {
    for await (const lines of this.#lines(store, group, rows, columns))
      yield parsing(this.parquet.location, () => lines.map(parseAction));
  }

  /** The rows as JSON. The next batch is decoded while the caller works on one. */
  async *#lines(
    store: Store,
    group: RowGroup,
    rows: Uint32Array,
    columns: readonly Field[],
  ): AsyncGenerator<string[]> {
    const reader = new RowGroupReader(store, this.parquet, group);
    const output = columns.map((field) => ({ field }));
    const read = (at: number): Promise<native.EncodedRows[]> => {
      const reading = collect(reader.take(output, rows.subarray(at, at + BATCH_ROWS), 'jsonl'));
      reading.catch(() => undefined);
      return reading;
    };
    let next = read(0);
    try {
      for (let at = 0; at < rows.length; at += BATCH_ROWS) {
        const batches = await next;
        next = read(at + BATCH_ROWS);
        for (const { bytes } of batches) yield asBuffer(bytes).toString().split('\n').slice(0, -1);
      }
    } finally {
      await Promise.allSettled([next]);
      reader.release();
    }
  }
}
