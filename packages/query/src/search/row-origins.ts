import { ROW_INDEX } from '@lakegrep/core/internal/search';
import { parseCells } from '@lakegrep/parquet/internal';
import { Execution } from './execution.js';
import type { FromFile } from './resumable.js';
import type { SearchRun } from './search-run.js';
import type { WorkCounter } from './stats.js';
import { originColumns } from './text-table.js';

/** A row's position in its data file, and where it was loaded from. */
export interface RowOrigin {
  readonly row: number;
  /** The text file that the row was loaded from, if the table says. */
  readonly source: string | null | undefined;
  /** The row's line number in that file, or NaN. */
  readonly line: number;
}

/** Yields the origins of the rows that a query matches. */
export async function* originsIn(
  { query, files, options, candidates }: Omit<SearchRun, 'tally'>,
  counter: WorkCounter,
): AsyncGenerator<FromFile<RowOrigin[]>> {
  const output = [ROW_INDEX, ...originColumns(query.snapshot.schema)];
  const execution = new Execution({ ...query, output }, files, counter, options, candidates);
  for await (const { file, batch } of execution.fromFiles('cells')) {
    const origins = parseCells(batch.bytes).map(([row, source, line]) => ({
      row: Number(row),
      source,
      line: Number(line ?? NaN),
    }));
    yield { file, batch: origins };
  }
}
