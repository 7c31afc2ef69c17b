import { LakegrepError } from '@lakegrep/core';
import { mapOrdered, sum, TASK_WIDTH } from '@lakegrep/core/internal';
import type { Narrowing, PartLayout, RowPart } from '@lakegrep/query/internal';
import type { InputChunk } from '../feed.js';
import { withoutLoad } from '../files/input-errors.js';
import type { SourceFile } from '../files/source-file.js';
import type { ReadSettings } from '../options.js';
import { LineSifter } from './line-sifter.js';
import type { RawColumns } from './raw-columns.js';
import { chunksOf, type PieceJob, type RawFile } from './raw-file.js';

/** What a pass needs of the files' owner. */
interface PassInput {
  files(): Promise<readonly SourceFile[]>;
  open(file: SourceFile): Promise<RawFile>;
  columnsOf(isText: boolean): RawColumns;
  layoutOf(isText: boolean): PartLayout;
  close(): Promise<void>;
}

interface FileJob {
  readonly file: SourceFile;
  readonly isText: boolean;
  readonly run: PieceJob;
}

const OPEN_AHEAD = 4;
/** Rows are gathered into parts of about this size, or up to the first piece that ends after this long. */
const PART = { bytes: 2 << 20, ms: 100 };

/** Reads raw files once, in order, on all cores. A file that fails is reported, and the others go on. */
export class RawPass {
  readonly stats = { filesTotal: 0, filesRead: 0, filesFailed: 0, bytesRead: 0 };
  readonly #sifter: LineSifter;
  readonly #failed = new Set<SourceFile>();
  readonly #misencoded = new Set<SourceFile>();

  constructor(
    private readonly narrowing: Narrowing,
    private readonly settings: ReadSettings,
    private readonly input: PassInput,
  ) {
    this.#sifter = new LineSifter(narrowing);
  }

  async *parts(): AsyncGenerator<RowPart> {
    const { signal } = this.narrowing.request.options;
    const cancel = (): void => this.#sifter.cancel();
    signal?.addEventListener('abort', cancel);
    try {
      const files = await this.input.files();
      this.stats.filesTotal = files.length;
      // Reading ahead of a stream would hold its rows back until more arrive.
      const isLive = files.some(({ rest }) => rest);
      yield* this.#gathered(this.#pieces(files, isLive), isLive ? 0 : PART.ms);
    } finally {
      signal?.removeEventListener('abort', cancel);
      await this.input.close();
    }
  }

  /** Joins small parts, since each has a fixed cost. The first is passed on at once. */
  async *#gathered(
    pieces: AsyncIterable<RowPart | undefined>,
    patienceMs: number,
  ): AsyncGenerator<RowPart> {
    const { context, limit, maxCount, label } = this.narrowing.request;
    const needsSources = Boolean(context ?? label) || maxCount < Infinity;
    const isEnough = ({ rows, counted = 0 }: RowPart): boolean =>
      sum(rows, ({ byteLength }) => byteLength) >= PART.bytes ||
      counted + sum(rows, ({ count }) => count) >= Math.min(limit, maxCount);
    let held: RowPart | undefined;
    let dueAt = 0;
    for await (const part of pieces) {
      const isAlike = (next: RowPart): boolean =>
        next.schema === held?.schema &&
        (next.counted === undefined) === (held.counted === undefined) &&
        (next.source === held.source || !(needsSources || next.needsSource));
      if (held && part && !isAlike(part)) {
        yield held;
        held = undefined;
      }
      if (part) held = held ? joined(held, part) : part;
      if (!held || (performance.now() < dueAt && !isEnough(held))) continue;
      yield held;
      held = undefined;
      dueAt = performance.now() + patienceMs;
    }
    if (held) yield held;
  }

  /** Yields a part for each piece, or undefined if the piece has nothing to add. */
  async *#pieces(
    files: readonly SourceFile[],
    isLive: boolean,
  ): AsyncGenerator<RowPart | undefined> {
    const { input, narrowing } = this;
    const pace = {
      width: isLive ? 1 : 2 * TASK_WIDTH,
      rampUp: true,
      abandon: () => this.#sifter.cancel(),
    };
    const outcomes = mapOrdered(this.#jobs(files), pace, async (job) => {
      try {
        const piece = await job.run();
        return {
          job,
          piece,
          parsed: piece.chunk && (await input.columnsOf(job.isText).parse(piece.chunk)),
        };
      } catch (error) {
        return { job, error };
      }
    });
    for await (const {
      job: { file, isText },
      piece,
      parsed,
      error,
    } of outcomes) {
      narrowing.request.options.signal?.throwIfAborted();
      if (this.#failed.has(file) || narrowing.isDone(file)) continue;
      if (!piece) this.#fail(file, error);
      if (piece?.isMisencoded) this.#warnOfEncoding(file);
      const rows = parsed ? await input.columnsOf(isText).settle(parsed) : [];
      const counted = piece?.counted;
      yield rows.length > 0 || counted
        ? { ...input.layoutOf(isText), source: file, rows, counted }
        : undefined;
    }
  }

  async *#jobs(files: readonly SourceFile[]): AsyncGenerator<FileJob> {
    const { narrowing, stats } = this;
    const totalBytes = sum(files, ({ size }) => size);
    const opened = mapOrdered(files, { width: OPEN_AHEAD, rampUp: true }, (file) => {
      const opening = this.input.open(file);
      return Promise.allSettled([opening]).then(() => ({ file, opening }));
    });
    for await (const { file, opening } of opened) {
      const before = stats.bytesRead;
      stats.filesRead++;
      try {
        const raw = await opening;
        for await (const run of this.#sifter.jobsOf(raw) ?? jobsFor(chunksOf(raw, this.settings))) {
          stats.bytesRead = before + raw.content.readUpTo;
          const doneBytes = stats.bytesRead;
          narrowing.request.options.onProgress?.({
            stage: 'Reading',
            doneBytes,
            totalBytes: file.rest ? undefined : totalBytes,
          });
          yield { file, isText: raw.isText, run };
          if (narrowing.isDone(file)) break;
        }
      } catch (error) {
        // The failure takes its turn, so that the rows before it are returned.
        yield { file, isText: true, run: () => Promise.reject(error as Error) };
      }
    }
  }

  #fail(file: SourceFile, error: unknown): void {
    if (!(error instanceof LakegrepError) || error.code === 'INVALID_ARGUMENT') throw error;
    this.#failed.add(file);
    this.stats.filesFailed++;
    this.settings.onWarning(withoutLoad(error));
  }

  #warnOfEncoding(file: SourceFile): void {
    if (this.#misencoded.has(file) || this.settings.encoding !== undefined) return;
    this.#misencoded.add(file);
    const detail = `${file.name} has bytes that are not UTF-8, which match no pattern. Name its encoding, as in --encoding windows-1252.`;
    this.settings.onWarning(new LakegrepError('LOAD_BAD_ENCODING', detail));
  }
}

async function* jobsFor(chunks: AsyncIterable<InputChunk>): AsyncGenerator<PieceJob> {
  for await (const chunk of chunks) yield () => Promise.resolve({ chunk });
}

function joined(first: RowPart, second: RowPart): RowPart {
  const counted =
    first.counted === undefined ? second.counted : first.counted + (second.counted ?? 0);
  return { ...second, rows: [...first.rows, ...second.rows], counted };
}
