import type { RowRange, Store } from '@lakegrep/core';
import { present, recycle } from '@lakegrep/core/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { decoding } from './damage.js';
import type { PageMap } from './page-map.js';
import type { ParquetFile, RowGroup } from './parquet-file.js';

interface HeldChunk {
  readonly column: number;
  readonly map: PageMap;
}

/** Fetches pages of a row group for the addon, and holds their memory until `release`. */
export class HeldPages {
  readonly #runs = new Map<number, RowRange & { readonly bytes: Uint8Array }>();
  readonly #dictionaries = new Map<number, native.Dictionary>();

  constructor(
    private readonly store: Store,
    private readonly file: ParquetFile,
    private readonly group: RowGroup,
    private readonly slice: native.Slice,
  ) {}

  /** Gives the slice the pages that hold `rows` in these columns, mostly by one call of the store. */
  async fetch(columns: readonly number[], rows: RowRange): Promise<void> {
    const { store, file, group, slice } = this;
    const missing = columns.filter((column) => {
      const held = this.#runs.get(column);
      return !held || rows.start < held.start || rows.end > held.end;
    });
    if (missing.length === 0) return;
    const maps = await file.pageMaps(store, group, missing);
    const chunks = maps.map((map, at) => ({
      column: present(missing[at]),
      map,
      pages: map.cover(rows),
    }));
    // Where the footer says that a dictionary will be needed, it is read with the pages.
    const early = this.#lacking(
      chunks.filter(
        ({ column, map }) =>
          map.pagesBefore(rows.start) < file.chunk(group, column).dictionaryCoded,
      ),
    );
    const ranges = [
      ...chunks.map(({ pages }) => pages.bytes),
      ...early.map(({ map }) => map.dictionary),
    ];
    const read = await file.readAll(store, ranges);

    const coded = chunks.filter(({ column, pages }, at) => {
      const bytes = present(read[at]);
      const replaced = this.#runs.get(column);
      const isCoded = decoding(file.location, () =>
        slice.setPages(column, pages.rows.start, bytes),
      );
      if (replaced) recycle(replaced.bytes);
      this.#runs.set(column, { ...pages.rows, bytes });
      return isCoded;
    });
    const pages = new Map(
      early.map(({ column }, at) => [column, present(read[chunks.length + at])]),
    );
    const late = this.#lacking(coded).filter(({ column }) => !pages.has(column));
    const more =
      late.length > 0
        ? await file.readAll(
            store,
            late.map(({ map }) => map.dictionary),
          )
        : [];
    for (const [at, { column }] of late.entries()) pages.set(column, present(more[at]));
    for (const { column } of coded) {
      const dictionary =
        this.#dictionaries.get(column) ??
        file.openDictionary(group, column, present(pages.get(column)));
      this.#dictionaries.set(column, dictionary);
      slice.setDictionary(column, dictionary);
    }
  }

  release(): void {
    this.slice.release();
    for (const { bytes } of this.#runs.values()) recycle(bytes);
    for (const dictionary of this.#dictionaries.values()) dictionary.release();
    this.#runs.clear();
    this.#dictionaries.clear();
  }

  /** Those whose dictionaries must be read. It takes hold of the others'. */
  #lacking(chunks: readonly HeldChunk[]): HeldChunk[] {
    return chunks.filter(({ column }) => {
      const held = this.#dictionaries.get(column) ?? this.file.keptDictionary(this.group, column);
      if (held) this.#dictionaries.set(column, held);
      return !held;
    });
  }
}
