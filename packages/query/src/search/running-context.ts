import type { DataFile, LongCallOptions } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type { RowRanges } from '@lakegrep/core/internal/search';
import type { FileCache } from '@lakegrep/parquet/internal';
import type { ContextSize } from './context-size.js';
import { candidateFiles } from './plan.js';
import { type BoundQuery, unconditional } from './query.js';
import { originsIn, type RowOrigin } from './row-origins.js';
import type { SearchRun } from './search-run.js';
import type { SearchTally, WorkCounter } from './stats.js';
import { type RowsToTake, withContextMarks } from './take-rows.js';

/** Rows to read, with the query whose table has them. */
export interface PickedRows extends RowsToTake {
  readonly query: BoundQuery;
}

interface SeenRow {
  readonly query: BoundQuery;
  readonly file: DataFile;
  readonly row: number;
  readonly isMatch: boolean;
}

/** Where one text file, or a table that has none, has got to. */
interface SourceState {
  /** The last rows that were not returned, in case a match follows them. */
  readonly held: SeenRow[];
  /** How many more rows the last match is owed. */
  owed: number;
  line: number;
}

/** Sources come and go without end, so the least recent are forgotten. */
const MAX_SOURCES = 10_000;

/**
 * Finds the context of matches in rows that arrive in parts, as grep does: it looks at every row
 * once, and remembers the last few.
 */
export class RunningContext {
  readonly #sources = new Map<RowOrigin['source'], SourceState>();

  constructor(
    private readonly size: ContextSize,
    private readonly files: FileCache,
    private readonly options: LongCallOptions,
  ) {}

  get isOwed(): boolean {
    return [...this.#sources.values()].some(({ owed }) => owed > 0);
  }

  /** Forgets the rows so far. With `keepsHeld`, they can still come before a later match. */
  reset(keepsHeld = false): void {
    for (const state of this.#sources.values()) state.owed = 0;
    if (!keepsHeld) this.#sources.clear();
  }

  /** Yields the matches and context of the next part. Past the query's limit, a match is only a row. */
  async *pick(
    query: BoundQuery,
    tally: SearchTally,
    within?: RowRanges,
  ): AsyncGenerator<PickedRows> {
    const { files, options } = this;
    const everyRow = { ...unconditional(query), limit: Infinity };
    const quiet = (): WorkCounter => ({ ...tally.forStep(), noteNullTimes: () => undefined });
    for (const { file } of candidateFiles(everyRow, query.snapshot.files)) {
      const inFile = (own: BoundQuery): Omit<SearchRun, 'tally'> => {
        const candidates = candidateFiles(own, [file]).map((each) => ({ ...each, within }));
        return { query: own, files, options, candidates };
      };
      const found = tally.rowsMatched < query.limit ? originsIn(inFile(query), tally) : [];
      const matches = new Set<number>();
      for await (const { batch } of found) for (const { row } of batch) matches.add(row);
      for await (const { batch } of originsIn(inFile(everyRow), quiet())) {
        const picked = batch.flatMap((origin) =>
          this.#see({ query, file, row: origin.row, isMatch: matches.has(origin.row) }, origin),
        );
        yield* inRuns(picked);
      }
    }
  }

  /** Returns the rows that become due with this one. */
  #see(seen: SeenRow, { source, line }: RowOrigin): SeenRow[] {
    const known = this.#sources.get(source);
    // Line numbers start again after a rotation.
    const state = known && !(line <= known.line) ? known : this.#newState(source);
    state.line = line;
    if (seen.isMatch) {
      state.owed = this.size.after;
      return [...this.#lastOf(state.held.splice(0)), seen];
    }
    if (state.owed > 0) {
      state.owed--;
      return [seen];
    }
    if (state.held.push(seen) > 2 * this.size.before) state.held.splice(0, this.size.before + 1);
    return [];
  }

  #lastOf(held: readonly SeenRow[]): SeenRow[] {
    return held.slice(Math.max(held.length - this.size.before, 0));
  }

  #newState(source: RowOrigin['source']): SourceState {
    const state = { held: [], owed: 0, line: NaN };
    const [oldest] = this.#sources.size >= MAX_SOURCES ? this.#sources.keys() : [];
    if (oldest !== undefined) this.#sources.delete(oldest);
    this.#sources.set(source, state);
    return state;
  }
}

/** Cuts rows where their file changes or their positions go back, since a read takes them ascending. */
function inRuns(rows: readonly SeenRow[]): PickedRows[] {
  const runs: SeenRow[][] = [];
  for (const [at, seen] of rows.entries()) {
    const before = rows[at - 1];
    if (before?.file === seen.file && before.row < seen.row) runs.at(-1)?.push(seen);
    else runs.push([seen]);
  }
  return runs.map((run) => {
    const { query, file } = present(run[0]);
    return { query, ...withContextMarks(file, run, ({ isMatch }) => isMatch) };
  });
}
