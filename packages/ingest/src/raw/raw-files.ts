import { LakegrepError, type LongCallOptions } from '@lakegrep/core';
import { mapOrdered, TASK_WIDTH } from '@lakegrep/core/internal';
import type { Narrowing, PartLayout, RowStream, StreamRead } from '@lakegrep/query/internal';
import { withoutLoad } from '../files/input-errors.js';
import type { SourceFile } from '../files/source-file.js';
import { type Source, Sources } from '../files/sources.js';
import { TEXT_COLUMNS } from '../formats/text.js';
import type { ReadSettings } from '../options.js';
import { RawColumns } from './raw-columns.js';
import { chunksOf, openRawFile, type RawFile, sampleOf } from './raw-file.js';
import { RawPass } from './raw-pass.js';

const SAMPLED_FILES = 3;

/** The rows of raw files, for one search. */
export class RawFiles implements RowStream {
  readonly noun = 'raw files';
  readonly #sources: Sources;
  readonly #text: RawColumns;
  readonly #records: RawColumns;
  /** The files that were opened for their columns. A stream cannot be opened again. */
  readonly #sampled = new Map<SourceFile, RawFile>();
  #found: Promise<SourceFile[]> | undefined;
  #fileCount = 0;

  constructor(
    private readonly sources: readonly Source[],
    private readonly settings: ReadSettings,
  ) {
    const tell = (notice: string): void => settings.onWarning(new LakegrepError('LOAD_NOTICE', notice));
    this.#sources = new Sources(sources, settings, 'search', tell);
    this.#text = new RawColumns(settings);
    this.#records = new RawColumns(settings);
  }

  get noteIfNone(): string | undefined {
    return this.#records.fields.length > 0
      ? 'In JSON and CSV, only text values were searched, and no names or times. To search whole lines, use --input-format text.'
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
    if (failures.length === this.#fileCount) throw failures[0];
    const layouts = [true, false].map((isText) => this.#layoutOf(isText));
    const known = layouts.filter(({ schema }) => schema.length > 0);
    return known.length > 0 ? known : [{ schema: TEXT_COLUMNS, searched: ['line'] }];
  }

  read(narrowing: Narrowing): StreamRead {
    const pass = new RawPass(narrowing, this.settings, {
      files: () => this.#files(),
      open: (file) => this.#open(file),
      columnsOf: (isText) => (isText ? this.#text : this.#records),
      layoutOf: (isText) => this.#layoutOf(isText),
      close: () => this.close(),
    });
    return { parts: pass.parts(), stats: () => pass.stats };
  }

  close(): Promise<void> {
    return this.#sources.removeCopies();
  }

  #files(): Promise<SourceFile[]> {
    return (this.#found ??= this.#sources.find().then((files) => {
      if ((this.#fileCount = files.length) > 0) return files;
      const names = this.sources.filter((source) => typeof source === 'string').join(', ');
      throw new LakegrepError('FILE_NOT_FOUND', `There is no file in ${names}. Check the path.`);
    }));
  }

  async #open(file: SourceFile): Promise<RawFile> {
    return this.#sampled.get(file) ?? openRawFile(file, this.settings);
  }

  async #learn(file: SourceFile, isThorough: boolean, signal: AbortSignal | undefined): Promise<void> {
    const raw = await this.#open(file);
    if (!isThorough) this.#sampled.set(file, raw);
    const columns = raw.isText ? this.#text : this.#records;
    const chunks =
      isThorough && !raw.isText && !file.rest
        ? chunksOf(raw, this.settings)
        : [await sampleOf(raw, this.settings)].filter((chunk) => chunk !== undefined);
    for await (const parsed of mapOrdered(chunks, { width: TASK_WIDTH }, (each) => columns.parse(each))) {
      signal?.throwIfAborted();
      await columns.settle(parsed);
    }
  }

  #layoutOf(isText: boolean): PartLayout {
    return isText
      ? { schema: this.#text.fields, searched: ['line'] }
      : { schema: this.#records.fields, needsSource: this.#fileCount > 1 };
  }
}
