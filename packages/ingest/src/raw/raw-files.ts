import { LakegrepError, type LongCallOptions } from '@lakegrep/core';
import { findByName, invalidArgument, mapOrdered, TASK_WIDTH } from '@lakegrep/core/internal';
import type { Narrowing, PartLayout, RowStream, StreamRead } from '@lakegrep/query/internal';
import { withoutLoad } from '../files/input-errors.js';
import type { SourceFile } from '../files/source-file.js';
import { type Source, Sources } from '../files/sources.js';
import { TEXT_COLUMNS } from '../formats/text.js';
import type { ReadSettings } from '../options.js';
import { globFilter } from './glob-filter.js';
import { RawColumns } from './raw-columns.js';
import { chunksOf, isPlainText, openRawFile, type RawFile, sampleOf } from './raw-file.js';
import { RawPass } from './raw-pass.js';

const SAMPLED_FILES = 3;

const usedStreams = new WeakSet<object>();

/** The rows of raw files, for one search. */
export class RawFiles implements RowStream {
  readonly noun = 'raw files';
  sourceCount = 0;
  /** The first file's time column, which the others fill too. */
  timeColumn: string | undefined;
  readonly #sources: Sources;
  readonly #text: RawColumns;
  readonly #records: RawColumns;
  /** The files that were opened for their columns. A stream cannot be opened again. */
  readonly #sampled = new Map<SourceFile, RawFile>();
  /** The errors of the sources that name no file. */
  readonly #missing: LakegrepError[] = [];
  readonly #told = new Set<string>();
  #found: Promise<SourceFile[]> | undefined;

  constructor(
    private readonly sources: readonly Source[],
    private readonly settings: ReadSettings,
    private readonly globs: readonly string[],
  ) {
    const tell = (notice: string): void =>
      settings.onWarning(new LakegrepError('LOAD_NOTICE', notice));
    this.#sources = new Sources(sources, settings, 'search', tell);
    this.#text = new RawColumns(settings);
    this.#records = new RawColumns(settings);
  }

  get noteIfNone(): string | undefined {
    return this.#records.fields.length > 0
      ? 'In JSON and CSV, only text values were searched, and no names, numbers or times. To search whole lines, use --input-format text.'
      : undefined;
  }

  /** A file that cannot be read is an error only if no file can. Otherwise the search reports it. */
  async layouts(isThorough: boolean, { signal }: LongCallOptions = {}): Promise<PartLayout[]> {
    const failures: unknown[] = [];
    let wanted = isThorough ? Infinity : SAMPLED_FILES;
    for (const file of await this.#files()) {
      try {
        await this.#learn(file, isThorough, signal);
        if (file.size > 0 && --wanted === 0) break;
      } catch (error) {
        if (!(error instanceof LakegrepError)) throw error;
        failures.push(withoutLoad(error));
      }
    }
    if (failures.length === this.sourceCount) throw failures[0];
    const kinds = [true, false].filter((isText) => this.#columnsOf(isText).fields.length > 0);
    return (kinds.length > 0 ? kinds : [true]).map((isText) => this.#layoutOf(isText));
  }

  read(narrowing: Narrowing): StreamRead {
    for (const stream of this.sources.filter((source) => typeof source !== 'string')) {
      if (usedStreams.has(stream))
        throw invalidArgument(
          'A stream can be read only once. Save it to a file to search it again.',
        );
      usedStreams.add(stream);
    }
    if (narrowing.timeField) this.#records.fix(narrowing.timeField.name);
    const pass = new RawPass(narrowing, this.settings, {
      files: () => this.#files(),
      open: (file) => this.#open(file),
      columnsOf: (isText) => this.#columnsOf(isText),
      layoutOf: (isText) => this.#layoutOf(isText),
      close: () => this.close(),
    });
    return {
      parts: pass.parts(),
      stats: () => ({ ...pass.stats, filesFailed: pass.stats.filesFailed + this.#missing.length }),
    };
  }

  close(): Promise<void> {
    return this.#sources.removeCopies();
  }

  #files(): Promise<SourceFile[]> {
    return (this.#found ??= this.#find());
  }

  /** As in ripgrep, a source that is missing does not keep the others from being searched. */
  async #find(): Promise<SourceFile[]> {
    const all = await this.#sources.find((error) => this.#missing.push(error));
    const isChosen = globFilter(this.globs);
    const files = all.filter((file) => this.sources.includes(file.name) || isChosen(file));
    this.sourceCount = files.length;
    if (files.length > 0) {
      this.#missing.forEach(this.settings.onWarning);
      return files;
    }
    const names = this.sources.filter((source) => typeof source === 'string').join(', ');
    const detail =
      all.length > 0
        ? `No file in ${names} is chosen by ${this.globs.join(' ')}. Check the globs.`
        : `There is no file in ${names}. Check the path.`;
    throw this.#missing[0] ?? new LakegrepError('FILE_NOT_FOUND', detail);
  }

  async #open(file: SourceFile): Promise<RawFile> {
    const tell = (hint: string, kind: string): void => {
      if (!this.#told.has(kind)) this.settings.onWarning(new LakegrepError('LOAD_NOTICE', hint));
      this.#told.add(kind);
    };
    const raw =
      this.#sampled.get(file) ?? (await openRawFile(file, this.settings, this.timeColumn, tell));
    this.timeColumn ??= raw.layout?.timeColumn;
    return raw;
  }

  async #learn(
    file: SourceFile,
    isThorough: boolean,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    const raw = await this.#open(file);
    if (!isThorough) this.#sampled.set(file, raw);
    const columns = this.#columnsOf(raw.isText);
    const chunks =
      isThorough && !isPlainText(raw) && !file.rest
        ? chunksOf(raw, this.settings)
        : [await sampleOf(raw, this.settings)].filter((chunk) => chunk !== undefined);
    for await (const parsed of mapOrdered(chunks, { width: TASK_WIDTH }, (each) =>
      columns.parse(each),
    )) {
      signal?.throwIfAborted();
      await columns.settle(parsed);
    }
  }

  #columnsOf(isText: boolean): RawColumns {
    return isText ? this.#text : this.#records;
  }

  /** A message that came in parts is whole only in its own column. */
  get #searchedInText(): string[] {
    return findByName(this.#text.fields, 'message')?.type.kind === 'string'
      ? ['line', 'message']
      : ['line'];
  }

  /** Lines that were only counted add no columns. */
  #layoutOf(isText: boolean): PartLayout {
    return isText
      ? {
          schema: this.#text.fields.length > 0 ? this.#text.fields : TEXT_COLUMNS,
          searched: this.#searchedInText,
        }
      : { schema: this.#records.fields, needsSource: this.sourceCount > 1 };
  }
}
