import type {
  ApiEvent,
  ColumnFacts,
  Done,
  HistogramFacts,
  Highlight,
  RowAddress,
  Progress,
  Cells,
} from '../api/wire.js';

export interface ResultRow {
  readonly cells: Cells;
  readonly marks: readonly Highlight[];
  readonly place: RowAddress | undefined;
}

/** What the events of one result have said so far. */
export interface Result {
  readonly columns: readonly ColumnFacts[];
  readonly rows: readonly ResultRow[];
  readonly histogram?: HistogramFacts;
  readonly progress?: Progress;
  readonly done?: Done;
}

/** All the results of an answer, again after each event. */
export async function* resultsOf(
  events: AsyncIterable<ApiEvent>,
): AsyncGenerator<readonly Result[]> {
  const ended: Result[] = [];
  const empty: Result = { columns: [], rows: [] };
  let result = empty;
  for await (const { rows = [], marks, places, ...rest } of events) {
    const more = rows.map((cells, at) => ({
      cells,
      marks: marks?.[at] ?? [],
      place: places?.[at],
    }));
    result = {
      ...result,
      ...rest,
      rows: more.length > 0 ? [...result.rows, ...more] : result.rows,
    };
    yield [...ended, result];
    if (!result.done) continue;
    ended.push(result);
    result = empty;
  }
}
