import { present } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { ContextSize } from './context-size.js';
import { isEarlier, Neighbours, type RowPosition, runsOf } from './neighbours.js';
import type { SearchRun } from './search-run.js';
import { takeRows } from './take-rows.js';

/**
 * Returns matches as grep prints them: with the rows around each, and at most `limitPerSource` from
 * each text file. Context never reaches into another text file.
 */
export class RowsInContext {
  readonly #neighbours: Neighbours;
  readonly #countsBySource = new Map<RowPosition['source'], number>();

  constructor(
    private readonly run: SearchRun,
    private readonly size: ContextSize | undefined,
  ) {
    this.#neighbours = new Neighbours(run);
  }

  async count(): Promise<number> {
    let count = 0;
    for await (const { length } of this.#matches()) count += length;
    return count;
  }

  async *batches(encoding: Encoding): AsyncGenerator<Uint8Array> {
    const { query, files, tally } = this.run;
    const lastBySource = new Map<RowPosition['source'], RowPosition | undefined>();
    for await (const matches of this.#matches()) {
      const near = this.size ? await this.#around(matches, this.size) : matches;
      const { source } = present(matches[0]);
      const last = lastBySource.get(source);
      const fresh = near.filter((row) => !last || isEarlier(last, row));
      lastBySource.set(source, fresh.at(-1));
      for (const rows of this.#neighbours.marked(fresh, matchesAmong(matches)))
        yield* takeRows(query, files, this.size ? rows : { ...rows, marked: undefined }, encoding);
    }
    tally.end();
  }

  /** Yields the matches within the limits, in batches that are each of one source and not empty. */
  async *#matches(): AsyncGenerator<RowPosition[]> {
    const { query, tally } = this.run;
    const { limit, limitPerSource = Infinity } = query;
    for await (const batch of this.#neighbours.matches(
      limitPerSource < Infinity ? Infinity : limit,
    )) {
      for (const run of runsOf(batch)) {
        const { source } = present(run[0]);
        const count = this.#countsBySource.get(source) ?? 0;
        const kept = run.slice(0, Math.min(limitPerSource - count, limit - tally.rowsMatched));
        this.#countsBySource.set(source, count + kept.length);
        tally.rowsMatched += kept.length;
        if (kept.length > 0) yield kept;
      }
      if (tally.rowsMatched >= limit) return;
    }
  }

  /** Returns a batch of matches with their context, in the table's order. */
  async #around(
    matches: readonly RowPosition[],
    { before, after }: ContextSize,
  ): Promise<RowPosition[]> {
    const { query, tally } = this.run;
    const neighbours = this.#neighbours;
    const first = present(matches[0]);
    const last = present(matches.at(-1));
    const [leading, between, trailing] = await Promise.all([
      neighbours.beside(first, 'before', before),
      neighbours.within(first.source, first.file, { start: first.row, end: last.row + 1 }),
      neighbours.beside(last, 'after', after),
    ]);
    // A match among the trailing rows comes with a later batch, unless a limit has been reached.
    const isAtLimit =
      tally.rowsMatched >= query.limit ||
      this.#countsBySource.get(last.source) === query.limitPerSource;
    const rows = [
      ...leading,
      ...between,
      ...(isAtLimit ? trailing : await neighbours.untilMatch(trailing)),
    ];

    const isMatch = matchesAmong(matches);
    const near = new Set(
      runsOf(rows).flatMap((run) => [
        ...following(run, isMatch, after),
        ...following(run.toReversed(), isMatch, before),
      ]),
    );
    return rows.filter((row) => near.has(row));
  }
}

/** `matches` are of one file. */
function matchesAmong(matches: readonly RowPosition[]): (position: RowPosition) => boolean {
  const rows = new Set(matches.map(({ row }) => row));
  return ({ file, row }) => file === matches[0]?.file && rows.has(row);
}

/** Returns the matches, and up to `count` rows after each. */
function following(
  rows: readonly RowPosition[],
  isMatch: (position: RowPosition) => boolean,
  count: number,
): RowPosition[] {
  let left = 0;
  return rows.filter((row) => {
    if (isMatch(row)) left = count + 1;
    return left-- > 0;
  });
}
