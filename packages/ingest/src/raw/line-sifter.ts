// Leaves out the lines of text and of JSON that cannot match, before they are parsed.

import { stat } from 'node:fs/promises';
import { LakegrepError } from '@lakegrep/core';
import { bothOf, reasonOf, recycle } from '@lakegrep/core/internal';
import { atomsOf, joinArms, type Predicate } from '@lakegrep/core/internal/search';
import { type Narrowing, predicateOnText } from '@lakegrep/query/internal';
import { native, needlesJson } from '@lakegrep/tokenizer-native/internal';
import type { RecordFormat } from '../feed.js';
import type { FileContent } from '../files/content.js';
import { piecesOf } from '../files/pieces.js';
import { identityOf, isYoung, type SourceFile } from '../files/source-file.js';
import type { TextLayout } from '../files/text-layout.js';
import { LineNumbers } from './line-numbers.js';
import { CHUNK_BYTES, chunkIn, type PieceJob, type RawFile, type RawPiece } from './raw-file.js';

/** A range of a file grows while few of its lines are kept, and so a limit is reached after little work. */
const RANGE_BYTES = { first: 64 << 10, dense: CHUNK_BYTES, most: 16 << 20 };

const CACHED_BYTES = 256 << 20;
/** After this many pieces in a row with no match, the next file is expected to have none. */
const FEW_EMPTY = 2;

type Sifting = (sieve: native.LineSieve) => Promise<native.SiftedLines>;

export class LineSifter {
  #emptyPieces = 0;
  readonly #sieves = new Map<string, native.LineSieve>();
  #rangeBytes: number;

  constructor(private readonly narrowing: Narrowing) {
    const { limit, maxCount } = narrowing.request;
    this.#rangeBytes = Math.min(limit, maxCount) < Infinity ? RANGE_BYTES.first : RANGE_BYTES.dense;
  }

  /** Returns undefined for a format whose records are not lines, or depend on earlier ones. */
  jobsOf({ content, layout }: RawFile): AsyncGenerator<PieceJob> | undefined {
    const kind = layout?.format.framing.kind;
    return layout && !layout.format.carry && (kind === 'text' || kind === 'lines')
      ? this.#jobs(content, layout)
      : undefined;
  }

  cancel(): void {
    for (const sieve of this.#sieves.values()) sieve.cancel();
  }

  async *#jobs(content: FileContent, layout: TextLayout): AsyncGenerator<PieceJob> {
    const { framing } = layout.format;
    const { counting, keeping } = this.#sievesFor(layout.format);
    // Counting lines is a fifth of the work. A file that is small enough to stay in the system's
    // cache is counted only once a match needs its number.
    const mayPutOff =
      content.plainStart !== undefined &&
      content.file.size <= CACHED_BYTES &&
      !this.narrowing.request.context;
    const isSparse = this.#emptyPieces >= FEW_EMPTY;
    const numbers = new LineNumbers();
    for await (const sift of this.#siftings(content, layout)) {
      yield async () => {
        const isQuick = !keeping || (mayPutOff && isSparse);
        const sifting = sift(isQuick ? counting : keeping);
        if (!keeping) return this.#counted(await sifting);
        let exact = isQuick ? undefined : sifting;
        const exactly = (): Promise<native.SiftedLines> => (exact ??= sift(keeping));
        const firstLineOf = numbers.add(exactly, isQuick);
        const { text, passed, isMisencoded } = await sifting;
        this.#adapt(passed, text.length);
        if (passed + text.length === 0) return { isMisencoded };

        const [first, lines] = await bothOf(firstLineOf(), exactly());
        const lineNumbers = Array.from(lines.kept, (line) => first + line);
        const format = {
          ...layout.format,
          framing: framing.kind === 'text' ? { ...framing, lineNumbers } : framing,
        };
        return {
          chunk: chunkIn(content.file, layout, lines.text, format, first),
          isMisencoded: lines.isMisencoded,
        };
      };
    }
  }

  #counted({ passed, isMisencoded }: native.SiftedLines): RawPiece {
    this.#adapt(passed, 0);
    return { counted: passed, isMisencoded };
  }

  #adapt(passed: number, keptBytes: number): void {
    const { dense, most } = RANGE_BYTES;
    this.#rangeBytes = keptBytes > dense / 2 ? dense : Math.min(2 * this.#rangeBytes, most);
    this.#emptyPieces = passed > 0 ? 0 : this.#emptyPieces + 1;
  }

  /** Yields a function for each piece of a file. That of a local file's range can be called again. */
  async *#siftings(content: FileContent, { format }: TextLayout): AsyncGenerator<Sifting> {
    const { file, plainStart: first } = content;
    if (first === undefined) {
      for await (const { bytes, memory, kind } of piecesOf(
        content.from(0),
        format,
        () => CHUNK_BYTES,
      )) {
        if (kind === 'overlong') throw unreadable(file, 'a line is longer than 64 MiB');
        yield (sieve) => sieve.sift(bytes).finally(() => recycle(memory));
      }
      return;
    }
    const { size } = file;
    for (let start = first; start < size;) {
      const range = { first, start, end: Math.min(start + this.#rangeBytes, size), size };
      content.readUpTo = start = range.end;
      yield (sieve) =>
        sieve.siftFile(file.location, range).catch((cause: unknown) => {
          throw unreadable(file, reasonOf(cause));
        });
    }
    // The ranges open the file by its name, which a rotation gives to another file.
    if (isYoung(file) && !(await isStillThere(file)))
      throw unreadable(file, 'it was replaced during the search');
  }

  /** `keeping` is absent if the count of passing lines is the answer. */
  #sievesFor(format: RecordFormat): { counting: native.LineSieve; keeping?: native.LineSieve } {
    const { request, query, onlyCounts } = this.narrowing;
    const isValue = format.framing.kind === 'text';
    const predicate = isValue ? this.#onLines() : this.#onJson(format);
    const isExact = isValue && predicate !== undefined && !request.where && !query.times;
    const sieveThat = (keeps: boolean): native.LineSieve => {
      const settings = needlesJson({
        predicate: predicate === true ? undefined : predicate,
        isValue,
        before: request.context?.before ?? 0,
        after: request.context?.after ?? 0,
        onlyCounts: !keeps,
        // Text in another encoding has the same bytes for an ASCII pattern.
        checksEncoding: request.wanted?.patterns.some((each) => /\P{ASCII}/u.test(each)) ?? false,
      });
      const sieve = this.#sieves.get(settings) ?? new native.LineSieve(settings);
      this.#sieves.set(settings, sieve);
      return sieve;
    };
    return {
      counting: sieveThat(false),
      keeping: isExact && onlyCounts ? undefined : sieveThat(true),
    };
  }

  /** Returns the search's own predicate, or undefined if it is on more than a line's text. */
  #onLines(): Predicate | true | undefined {
    const { columns = [] } = this.narrowing.request.options;
    const isOnLines = columns.every((name) => name.toLowerCase() === 'line');
    return isOnLines ? predicateOnText(this.narrowing) : undefined;
  }

  /** A line of JSON has the text of its strings, unless escapes hide it. */
  #onJson({ constants = [] }: RecordFormat): Predicate | true {
    const { options, wanted, context, times } = this.narrowing.request;
    // Context passes over rows outside the time range, so it may reach any distance.
    if (constants.length > 0 || options.numbers === true || (context && times)) return true;
    const predicate = predicateOnText(this.narrowing);
    const [atom] = predicate === true ? [] : atomsOf(predicate);
    if (!atom) return true;
    const mayBeEscaped =
      options.mode === 'regex' || wanted?.patterns.some((each) => /["\\/\p{Cc}]/u.test(each));
    const needle = { text: mayBeEscaped ? '\\' : '\\u', wholeWord: false, ignoreCase: false };
    return joinArms('or', [predicate, { ...atom, needle }]);
  }
}

async function isStillThere({ location, identity }: SourceFile): Promise<boolean> {
  const stats = await stat(location, { bigint: true }).catch(() => undefined);
  return stats !== undefined && identityOf(stats) === identity;
}

function unreadable({ name }: SourceFile, reason: string): LakegrepError {
  return new LakegrepError('STORAGE_FAILURE', `Cannot read ${name}: ${reason}.`);
}
