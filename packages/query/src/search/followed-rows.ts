import type { Snapshot } from '@lakegrep/core';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import { cursorAt, snapshotAt } from './cursor.js';
import { Execution } from './execution.js';
import { changesAfter } from './follow.js';
import { followedColumns } from './followed-columns.js';
import type { BoundQuery } from './query.js';
import type { SearchRequest } from './request.js';
import type { SearchTally } from './stats.js';

/** A search that follows its table. */
export interface Following {
  readonly table: TableContext;
  readonly request: SearchRequest;
  readonly query: BoundQuery;
  readonly tally: SearchTally;
  /** Yields the rows of the query, or of a change. */
  readonly rowsOf: (query: BoundQuery) => AsyncGenerator<Uint8Array>;
  /** Called once the existing rows have been read or skipped. */
  readonly onCaughtUp: () => Promise<void>;
}

/** Yields the existing rows, or those since the cursor, and then new rows until the limit is reached. */
export async function* followedRows(
  following: Following,
  encoding: Encoding,
): AsyncGenerator<Uint8Array> {
  const { table, request, query, tally } = following;
  const { cursor, fromNow, onCursor, onNote, signal } = request.options;
  let told = cursor;
  const reach = async (snapshot: Snapshot): Promise<void> => {
    const next = onCursor && cursorAt(snapshot);
    if (next !== undefined && next !== told) await onCursor?.(next);
    told = next;
  };
  /** The cursor passes a batch that the limit ended only if none of its rows is left. */
  const stopIn = async (batch: BoundQuery, version: Snapshot, given: number): Promise<void> => {
    if (!onCursor) return;
    const again = { ...batch, limit: given + 1 };
    const total = await new Execution(again, table.files, tally.forStep(), { signal }).count();
    if (total === given) await reach(version);
    else
      onNote?.(
        'The limit ended the search inside a batch of rows, so the cursor stays before that batch. The next run repeats it.',
      );
  };

  const start =
    cursor === undefined ? query.snapshot : await snapshotAt(cursor, table.source, query);
  const wantsExisting = cursor === undefined && !fromNow;
  if (wantsExisting) yield* following.rowsOf(query);
  await following.onCaughtUp();
  if (wantsExisting && tally.rowsMatched >= query.limit)
    return stopIn(query, start, tally.rowsMatched);
  if (cursor === undefined) await reach(start);
  if (query.limit === 0) return;

  for await (const { change, version } of changesAfter(table, request, query, start, reach)) {
    const before = tally.rowsMatched;
    yield* following.rowsOf({ ...change, output: followedColumns(query.output, change, encoding) });
    if (tally.rowsMatched >= query.limit)
      return stopIn(change, version, tally.rowsMatched - before);
  }
}
