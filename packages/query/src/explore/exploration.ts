import { createHash } from 'node:crypto';
import { type DataFile, type Field, LakegrepError } from '@lakegrep/core';
import {
  floorDivide,
  MICROS_PER_DAY,
  parseTime,
  present,
  ROW_INDEX,
  type TimeRange,
  type VirtualField,
} from '@lakegrep/core/internal';
import { parseCells } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import type { TextRow } from '../search/encoded-rows.js';
import { Execution } from '../search/execution.js';
import type { SearchOptions } from '../search/options.js';
import { candidateFiles } from '../search/plan.js';
import { bind, type BoundQuery, type SearchRequest, toRequest } from '../search/query.js';
import type { ResultShape } from '../search/results.js';
import { loadArrow } from '../search/row-encoder.js';
import { shapeOf } from '../search/search-results.js';
import { SearchTally } from '../search/stats.js';
import { timeColumn, timeColumns } from '../search/time-range.js';

/** Where a row lies. */
export interface RowPlace {
  readonly file: string;
  readonly row: number;
}

export interface PlacedRow {
  readonly cells: TextRow;
  readonly place: RowPlace;
  /** In microseconds. */
  readonly time: bigint | undefined;
}

/** Part of a search. Its times must lie within the search's own. */
export interface Portion {
  readonly files?: readonly DataFile[];
  readonly times?: TimeRange;
  readonly limit?: number;
}

/** A search that a person looks at from several sides. It stays at one version, and gives whole rows. */
export class Exploration {
  readonly shape: ResultShape;
  readonly tally: SearchTally;
  /** The one that was named, or else the table's first. */
  readonly timeField: Field | undefined;

  /** With no pattern, every row matches. */
  static async start(
    table: TableContext,
    pattern: string | readonly string[] | undefined,
    given: Omit<SearchOptions, 'select' | 'follow'>,
  ): Promise<Exploration> {
    const startedAt = performance.now();
    const request = toRequest(given, pattern === undefined ? undefined : { pattern });
    return new Exploration(table, request, await bind(table, request), startedAt);
  }

  private constructor(
    private readonly table: TableContext,
    private readonly request: SearchRequest,
    readonly query: BoundQuery,
    startedAt: number,
  ) {
    const { schema } = query.snapshot;
    const { timeColumn: name, useIndex } = request.options;
    this.shape = shapeOf(request, query);
    this.tally = new SearchTally(query, startedAt, useIndex !== false);
    this.timeField = name === undefined ? timeColumns(schema)[0] : timeColumn(schema, name);
  }

  /** In the table's order. */
  async *rows(portion: Portion = {}): AsyncGenerator<PlacedRow[]> {
    const { output } = this.query;
    const timeAt = this.timeField ? output.indexOf(this.timeField) : -1;
    const execution = this.#execute(portion, [...output, ROW_INDEX]);
    for await (const { file, batch } of execution.fromFiles('cells')) {
      const key = keyOf(file);
      yield parseCells(batch.bytes).map((cells) => ({
        cells: cells.slice(0, -1),
        place: { file: key, row: Number(cells.at(-1)) },
        time: timeIn(cells[timeAt] ?? ''),
      }));
    }
  }

  /** The matches' times in microseconds, without the nulls. It reads no other column for them. */
  async *times(portion: Portion = {}): AsyncGenerator<BigInt64Array> {
    const field = present(this.timeField);
    const { RecordBatchReader } = await loadArrow();
    for await (const bytes of this.#execute(portion, [field]).batches('arrow')) {
      for (const { data } of RecordBatchReader.from(bytes)) {
        const column = present(data.children[0]);
        const all = microsOf(
          field,
          (column.values as BigInt64Array | Int32Array).subarray(0, column.length),
        );
        yield column.nullCount > 0 ? all.filter((_, at) => column.getValid(at)) : all;
      }
    }
  }

  count(): Promise<number> {
    return this.#execute({}, []).count();
  }

  /** The rows that lie within `reach` of one in its file, whether they match or not. */
  around({ file: key, row }: RowPlace, reach: number): AsyncGenerator<PlacedRow[]> {
    const file = this.query.snapshot.files.find((each) => keyOf(each) === key);
    if (!file)
      throw new LakegrepError('FILE_NOT_FOUND', "The row's file has left the table. Search again.");
    const rows = [{ start: Math.max(row - reach, 0), end: row + reach + 1 }];
    const everyRow = { ...this.query, predicate: true, times: undefined, rest: undefined } as const;
    const unfiltered = new Exploration(this.table, this.request, everyRow, performance.now());
    return unfiltered.rows({ files: [{ ...file, candidates: { rows, pages: [] } }] });
  }

  #execute(
    { files, times, limit = Infinity }: Portion,
    output: readonly VirtualField[],
  ): Execution {
    const query = {
      ...this.query,
      times: times ? { ...times, field: present(this.timeField) } : this.query.times,
      output,
      limit,
    };
    this.tally.rowsMatched = 0;
    const chosen = files && candidateFiles(query, files);
    return new Execution(query, this.table.files, this.tally, this.request.options, chosen);
  }
}

/** It takes any year, such as those that come when milliseconds were taken for seconds. */
function timeIn(text: string): bigint | undefined {
  const [, year, rest = ''] = /^([+-]?\d{4,})(-.*)$/.exec(text) ?? [];
  if (year === undefined) return undefined;
  // The calendar repeats every 400 years.
  const cycles = Math.floor(Number(year) / 400) - 5;
  const near = parseTime(`${Number(year) - 400 * cycles}${rest}`);
  return near === undefined ? undefined : near + BigInt(cycles) * 146_097n * MICROS_PER_DAY;
}

function keyOf({ id }: DataFile): string {
  return createHash('sha256').update(id).digest('base64url').slice(0, 22);
}

function microsOf({ type }: Field, values: BigInt64Array | Int32Array): BigInt64Array {
  if (values instanceof Int32Array)
    return BigInt64Array.from(values, (day) => BigInt(day) * MICROS_PER_DAY);
  return type.kind.endsWith('_ns') ? values.map((nanos) => floorDivide(nanos, 1000n)) : values;
}
