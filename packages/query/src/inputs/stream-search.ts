import type { Field } from '@lakegrep/core';
import { collect, findByName, present, sum } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { listNames } from '../column-path.js';
import { Execution } from '../search/execution.js';
import { tellNotes } from '../search/notes.js';
import { type BoundQuery, limited } from '../search/query.js';
import { haveSameColumns, isJson, jsonFor, recoded } from '../search/recoding.js';
import type { SearchRequest } from '../search/request.js';
import type { ResultShape } from '../search/results.js';
import { newestRowsOf } from '../search/row-source.js';
import { RunningContext } from '../search/running-context.js';
import { shapeOf, unitedShape } from '../search/shape.js';
import { type SearchStats, SearchTally, totalStats } from '../search/stats.js';
import { takeRows } from '../search/take-rows.js';
import { timeColumns } from '../search/time-range.js';
import { LookAhead } from './look-ahead.js';
import type { RowStream, StreamRead } from './row-stream.js';
import { type BoundSearch, type JsonEncoding, Quota, type TimedLine } from './search-input.js';
import type { BoundPart, PartBinder } from './stream-parts.js';
import { newestBatches, sortedByTime, timedLinesOf } from './timed-lines.js';

/** For a format with fixed columns, this much is read first, so that few columns are missed. */
const LOOK_AHEAD = { bytes: 32 << 20, ms: 500 };

/** One pass over the stream. */
interface Pass {
  readonly read: StreamRead;
  readonly parts: LookAhead<BoundPart>;
  readonly tally: SearchTally;
  /** The sources that have had all the matches that `maxCount` allows. */
  readonly done: WeakSet<object>;
}

/** Searches a stream part by part. */
export class StreamSearch implements BoundSearch {
  /** A pass that `shape` has begun, which the first read goes on with. */
  #begun: Pass | undefined;
  #latest: Pass | undefined;
  #shape: Promise<ResultShape> | undefined;
  readonly #told = new Set<string>();

  constructor(
    private readonly stream: RowStream,
    private readonly binder: PartBinder,
    private readonly whole: BoundPart,
    private readonly startedAt: number,
  ) {}

  get #request(): SearchRequest {
    return this.binder.request;
  }

  get stats(): SearchStats | undefined {
    const pass = this.#latest;
    if (!pass) return undefined;
    const { rowsMatched, elapsedMs } = pass.tally.stats();
    return { ...totalStats([]), ...pass.read.stats(), rowsMatched, elapsedMs };
  }

  shape(): Promise<ResultShape> {
    const lookAhead = async (): Promise<ResultShape> => {
      const shapeIn = ({ request, query }: BoundPart): ResultShape => shapeOf(request, query);
      const { limit, maxCount } = this.#request;
      const wanted = Math.min(limit, (this.stream.sourceCount ?? 1) > 1 ? Infinity : maxCount);
      const isEnough = (seen: readonly BoundPart[]): boolean =>
        sum(seen, ({ rowCount }) => rowCount) >= wanted ||
        sum(seen, ({ bytes }) => bytes) >= LOOK_AHEAD.bytes;
      this.#begun = this.#newPass(false);
      const parts = await this.#begun.parts.peek(isEnough, LOOK_AHEAD.ms);
      // Parts of one layout share their schema, and a later schema only adds to an earlier.
      const distinct = new Map(parts.map((part) => [part.query.snapshot.schema, part]));
      return unitedShape([this.whole, ...distinct.values()].map(shapeIn));
    };
    return (this.#shape ??= lookAhead());
  }

  async count(quota: Quota): Promise<void> {
    const { files } = this.binder;
    const options = { signal: this.#request.options.signal };
    const counting = this.#each(true, quota, async function* ({ query, counted }, tally) {
      if (counted === undefined) await new Execution(query, files, tally, options).count();
      else tally.rowsMatched = Math.min(tally.rowsMatched + counted, query.limit);
      yield* [];
    });
    await collect(counting);
  }

  async *batches(encoding: Encoding, quota: Quota): AsyncGenerator<Uint8Array> {
    const fields = isJson(encoding) ? [] : (await this.shape()).fields;
    if (this.#request.options.newest) {
      yield* newestBatches(this.timedLines(jsonFor(encoding)), fields, encoding, quota);
      present(this.#latest).tally.rowsMatched = quota.taken;
      return;
    }
    const { files } = this.binder;
    const { context: size } = this.#request;
    const options = { signal: this.#request.options.signal };
    const context = size && new RunningContext(size, files, options);
    const inShape = (query: BoundQuery, read: PartReading): AsyncIterable<Uint8Array> =>
      this.#inShape(query, read, fields, encoding);
    yield* this.#each(
      false,
      quota,
      async function* ({ query }, tally) {
        if (!context)
          yield* inShape(query, (own) => new Execution(query, files, tally, options).batches(own));
        for await (const rows of context?.pick(query, tally) ?? [])
          yield* inShape(rows.query, (own) => takeRows(rows.query, files, rows, own));
      },
      context,
    );
  }

  timedLines(encoding: JsonEncoding): AsyncGenerator<TimedLine[]> {
    const { limit, maxCount } = this.#request;
    const { files } = this.binder;
    const most = Math.min(limit, maxCount);
    const lines = this.#each(
      false,
      new Quota(Infinity),
      async function* ({ request, query }, tally) {
        const newest = await newestRowsOf(files, request, limited(query, most), tally);
        yield* timedLinesOf(newest, encoding);
      },
    );
    return sortedByTime(lines, most);
  }

  /** Reads each part with the limit that is left for it, until no more rows are wanted. */
  async *#each<T>(
    onlyCounts: boolean,
    quota: Quota,
    read: (part: BoundPart, tally: SearchTally) => AsyncIterable<T>,
    context?: RunningContext,
  ): AsyncGenerator<T> {
    const { parts, tally, done } = (this.#latest = this.#begun ?? this.#newPass(onlyCounts));
    this.#begun = undefined;
    const { whole, binder, stream } = this;
    const finish = tellNotes({
      request: whole.request,
      query: limited(whole.query, this.#request.limit),
      tally,
      files: binder.files,
    });
    const maxCount =
      this.#request.options.newest && !onlyCounts ? Infinity : this.#request.maxCount;
    let source: BoundPart['source'];
    let sourceLimit = maxCount;
    for await (const part of quota.left > 0 && maxCount > 0 ? parts.all() : []) {
      if (part.source !== source) {
        context?.reset();
        source = part.source;
        sourceLimit = tally.rowsMatched + maxCount;
      }
      yield* quota.spend(tally, (limit) =>
        read({ ...part, query: limited(part.query, Math.min(limit, sourceLimit)) }, tally),
      );
      if (context?.isOwed) continue;
      if (quota.left <= 0 || (tally.rowsMatched >= sourceLimit && !source)) break;
      if (source && tally.rowsMatched >= sourceLimit) done.add(source);
    }
    tally.end();
    await finish();
    if (tally.rowsMatched === 0 && this.#request.wanted && stream.noteIfNone)
      this.#tell('none', stream.noteIfNone);
  }

  #newPass(onlyCounts: boolean): Pass {
    const { stream, binder, whole } = this;
    const { request, timeField } = binder;
    const done = new WeakSet<object>();
    const isDone = (source: BoundPart['source']): boolean =>
      source !== undefined && done.has(source);
    const read = stream.read({ request, query: whole.query, timeField, onlyCounts, isDone });
    const tell = (kind: string, note: string): void => this.#tell(kind, note);
    const knownTimes = timeColumns(whole.query.snapshot.schema);
    async function* bound(): AsyncGenerator<BoundPart> {
      for await (const part of read.parts) {
        const name = part.source?.name ?? '';
        const other =
          timeField && timeColumns(part.schema).find((each) => !findByName(knownTimes, each.name));
        if (other)
          tell(
            'other time',
            `Rows are taken by their ${timeField.name}, but ${name} has the time column ${other.name}. To use that one, add --time-column.`,
          );
        if (!binder.lacksTime(part)) yield await binder.bind(part);
        else tell('no time', `Rows with no time column were left out, such as those of ${name}.`);
      }
    }
    const tally = new SearchTally(whole.query, this.startedAt, false);
    return { read, parts: new LookAhead(bound()), tally, done };
  }

  /** Rows whose columns differ from those that the reader was given pass through JSON. */
  async *#inShape(
    query: BoundQuery,
    read: PartReading,
    fields: readonly Field[],
    encoding: Encoding,
  ): AsyncGenerator<Uint8Array> {
    const own = shapeOf(this.#request, query).fields;
    if (isJson(encoding) || haveSameColumns(own, fields)) {
      yield* read(encoding);
      return;
    }
    const late = own.filter(({ name }) => !findByName(fields, name));
    for await (const lines of read(jsonFor(encoding))) {
      if (late.length > 0)
        this.#tell(
          'late',
          `Some columns first appear after the output has started, and are left out: ${listNames(late, 5)}. Use --format jsonl.`,
        );
      yield recoded(lines, fields, encoding);
    }
  }

  /** Tells the first note of each kind. */
  #tell(kind: string, note: string): void {
    if (!this.#told.has(kind)) this.#request.options.onNote?.(note);
    this.#told.add(kind);
  }
}

type PartReading = (encoding: Encoding) => AsyncIterable<Uint8Array>;
