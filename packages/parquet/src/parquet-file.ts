import type { ByteRange, Field, Store, TimeBounds } from '@lakegrep/core';
import { collect, mapOrdered, present, recycle, REQUEST_WIDTH, sum } from '@lakegrep/core/internal';
import type { NameMatch, VirtualField } from '@lakegrep/core/internal/search';
import { native } from '@lakegrep/tokenizer-native/internal';
import { damaged, decoding } from './damage.js';
import { type FileEnd, type FileLocation, ownFieldsJson, readFooter } from './footer.js';
import { PageMap, type PageStart } from './page-map.js';
import { walkPages } from './page-walk.js';

/** The size that most writers aim for. */
const USUAL_PAGE_BYTES = 1 << 20;

export interface RowGroup {
  readonly index: number;
  /** The position in the file of its row 0. */
  readonly firstRow: number;
  readonly rowCount: number;
}

/** Where dictionary pages are kept from one read to the next. */
export interface DictionaryCache {
  get(chunk: string): native.Dictionary | undefined;
  set(chunk: string, dictionary: native.Dictionary): unknown;
}

/**
 * A file's footer, and the page maps found so far. Columns are identified by their Parquet column
 * index.
 */
export class ParquetFile {
  readonly location: string;
  readonly footer: native.Footer;
  /** The row groups that are not empty. */
  readonly rowGroups: readonly RowGroup[];
  readonly rowCount: number;
  /** About how much memory this holds. */
  readonly weight: number;
  readonly #size: number;
  readonly #id: string | undefined;
  readonly #tail: Uint8Array;
  /** By row group and column. */
  readonly #chunks: (native.ChunkLocation | undefined)[][] = [];
  readonly #columns = new WeakMap<Field, readonly number[]>();
  readonly #pageMaps = new Map<string, PageMap>();
  readonly #dictionaries: DictionaryCache | undefined;

  static async open(
    store: Store,
    file: FileLocation,
    dictionaries?: DictionaryCache,
  ): Promise<ParquetFile> {
    return new ParquetFile(file, await readFooter(store, file), dictionaries);
  }

  /** Fetches all of a small file in one request, and keeps it. */
  static async openWhole(store: Store, file: FileLocation): Promise<ParquetFile> {
    return new ParquetFile(file, await readFooter(store, file, file.size));
  }

  private constructor(file: FileLocation, end: FileEnd, dictionaries?: DictionaryCache) {
    this.location = file.location;
    this.footer = end.footer;
    this.weight = end.tail.length + 8 * end.footerBytes;
    this.#size = end.size;
    this.#id = file.id;
    this.#tail = end.tail;
    this.#dictionaries = dictionaries;

    let rows = 0;
    this.rowGroups = this.footer.rowGroupSizes().flatMap((rowCount, index) => {
      if (rowCount < 0 || rowCount >= 2 ** 32) {
        throw damaged(file.location, `a row group claims ${rowCount} rows`);
      }
      rows += rowCount;
      return rowCount > 0 ? [{ index, firstRow: rows - rowCount, rowCount }] : [];
    });
    this.rowCount = rows;
  }

  /** The file's own schema. */
  get ownFields(): Field[] {
    return JSON.parse(ownFieldsJson(this.footer, this.location)) as Field[];
  }

  /** The columns that must be read for `fields`: none for a field that the file lacks. */
  columnsOf(fields: readonly VirtualField[]): number[] {
    const columns = fields.flatMap((field) => this.#columnsOf(field));
    return fields.length === 1 ? columns : [...new Set(columns)].sort((a, b) => a - b);
  }

  nameMatches(fields: readonly Field[]): NameMatch[] {
    const find = (): string => this.footer.nameMatches(JSON.stringify(fields));
    return JSON.parse(decoding(this.location, find)) as NameMatch[];
  }

  /**
   * Returns the file's names for `fields`, if any Parquet reader would read the same values as
   * lakegrep's does.
   */
  plainNames(fields: readonly Field[]): string[] | undefined {
    return (
      decoding(this.location, () => this.footer.plainNames(JSON.stringify(fields))) ?? undefined
    );
  }

  timeBounds(group: RowGroup, field: Field): TimeBounds | undefined {
    const read = (): [bigint, bigint] | null =>
      this.footer.timeBounds(group.index, JSON.stringify(field));
    const bounds = decoding(this.location, read);
    return bounds ? { min: bounds[0], max: bounds[1] } : undefined;
  }

  chunk(group: RowGroup, column: number): native.ChunkLocation {
    const known = (this.#chunks[group.index] ??= []);
    return (known[column] ??= decoding(this.location, () =>
      this.footer.locate(group.index, column),
    ));
  }

  /** The largest of `columns`, whose pages are the best guide to cutting work. */
  heaviest(group: RowGroup, columns: readonly number[]): number | undefined {
    const sized = columns.map((column) => ({ column, ...this.chunk(group, column).pages }));
    return sized.sort((a, b) => b.length - a.length)[0]?.column;
  }

  /**
   * Estimates the memory needed to read a fraction of a group's rows: whole pages, both compressed
   * and decompressed.
   */
  memoryFor(group: RowGroup, columns: readonly number[], share: number): number {
    return sum(columns, (column) => {
      const { pages, uncompressedBytes } = this.chunk(group, column);
      const decompressed = Math.max(uncompressedBytes, pages.length, 1);
      const onePage = Math.min(USUAL_PAGE_BYTES / decompressed, 1);
      return Math.ceil(Math.max(share, onePage) * (Math.max(pages.length, 0) + decompressed));
    });
  }

  /**
   * Records page starts that were saved earlier, with rows counted from the start of the file. They
   * avoid a scan of the page headers in a chunk that has no offset index.
   */
  rememberPages(group: RowGroup, column: number, noted: () => readonly PageStart[]): void {
    const key = `${group.index}/${column}`;
    if (this.#pageMaps.has(key)) return;
    const { pages, offsetIndex } = this.chunk(group, column);
    if (offsetIndex) return;

    const starts = noted()
      .filter(({ offset }, index, all) => offset !== all[index - 1]?.offset)
      .map(({ offset, firstRow }) => ({ offset, firstRow: firstRow - group.firstRow }))
      .filter(({ firstRow }) => firstRow >= 0 && firstRow < group.rowCount);
    if (starts.length > 0) this.#setPageMap(key, pages, group, starts);
  }

  /** Returns the columns' page maps, reading any missing maps concurrently. */
  async pageMaps(store: Store, group: RowGroup, columns: readonly number[]): Promise<PageMap[]> {
    const known = (column: number): PageMap | undefined =>
      this.#pageMaps.get(`${group.index}/${column}`);
    const unknown = columns.filter((column) => !known(column));
    if (unknown.length > 0)
      await collect(
        mapOrdered(unknown, { width: REQUEST_WIDTH }, (column) =>
          this.pageMap(store, group, column),
        ),
      );
    return columns.map((column) => present(known(column)));
  }

  async pageMap(store: Store, group: RowGroup, column: number): Promise<PageMap> {
    const key = `${group.index}/${column}`;
    const known = this.#pageMaps.get(key);
    if (known) return known;

    const { pages, offsetIndex } = this.chunk(group, column);
    const starts = offsetIndex
      ? await this.#readOffsetIndex(store, offsetIndex)
      : await this.#walk(store, group, column, pages);
    return this.#setPageMap(key, pages, group, starts);
  }

  /** Returns the cached dictionary, if any. The caller must release it. */
  keptDictionary(group: RowGroup, column: number): native.Dictionary | undefined {
    return this.#dictionaries?.get(`${group.index}/${column}`)?.lend();
  }

  /** Takes a dictionary page that was read, and recycles it. The caller must release the result. */
  openDictionary(group: RowGroup, column: number, page: Uint8Array): native.Dictionary {
    const make = (): native.Dictionary =>
      new native.Dictionary(this.footer, group.index, column, page);
    const dictionary = decoding(this.location, make);
    recycle(page);
    this.#dictionaries?.set(`${group.index}/${column}`, dictionary);
    return dictionary;
  }

  async read(store: Store, range: ByteRange): Promise<Uint8Array> {
    return present((await this.readAll(store, [range]))[0]);
  }

  /** Reads the ranges with one call to the store, which may merge nearby ranges. */
  async readAll(store: Store, ranges: readonly ByteRange[]): Promise<Uint8Array[]> {
    if (
      ranges.some(({ offset, length }) => offset < 0 || length < 0 || offset + length > this.#size)
    )
      throw damaged(this.location, 'its footer points outside the file');
    const tailStart = this.#size - this.#tail.length;
    const far = ranges.filter(({ offset }) => offset < tailStart);
    const read = far.length > 0 ? await store.readRanges(this.location, far, this.#id) : [];
    let next = 0;
    return ranges.map(({ offset, length }) =>
      offset < tailStart
        ? present(read[next++])
        : this.#tail.subarray(offset - tailStart, offset - tailStart + length),
    );
  }

  #columnsOf(field: VirtualField): readonly number[] {
    if (field.derived) return this.columnsOf(field.derived.inputs);
    const find = (): number[] => this.footer.columnsOf(JSON.stringify([field]));
    const columns = this.#columns.get(field) ?? decoding(this.location, find);
    this.#columns.set(field, columns);
    return columns;
  }

  #setPageMap(key: string, chunk: ByteRange, group: RowGroup, starts: PageStart[]): PageMap {
    const map = decoding(this.location, () => new PageMap(chunk, group.rowCount, starts));
    this.#pageMaps.set(key, map);
    return map;
  }

  async #readOffsetIndex(store: Store, range: ByteRange): Promise<PageStart[]> {
    const thrift = await this.read(store, range);
    return decoding(this.location, () => native.decodeOffsetIndex(thrift));
  }

  #walk(store: Store, group: RowGroup, column: number, chunk: ByteRange): Promise<PageStart[]> {
    return walkPages(
      chunk,
      (range) => this.read(store, range),
      (window, remaining) =>
        decoding(this.location, () =>
          this.footer.walkPages(group.index, column, window, remaining),
        ),
    );
  }
}
