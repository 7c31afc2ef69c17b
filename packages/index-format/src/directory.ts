import type { ByteRange, Store } from '@lakegrep/core';
import { json, present, readRange } from '@lakegrep/core/internal';
import {
  type BlockPage,
  type Contents,
  decodeBlockPage,
  decodeContents,
  decodeFilePage,
  type FilePage,
} from './directory-pages.js';
import { isWanted } from './file-times.js';
import { ListedFile } from './listed-file.js';
import { Listing } from './listing.js';
import type { PagedEntry } from './manifest.js';
import type { Segment } from './segment.js';

/** Reading this much that may not be needed takes less time than another round trip. */
const SMALL_BYTES = 128 << 10;
const KEPT_BLOCK_PAGES = 32;
const PAGES_IN_A_BATCH = 16;

/** The last bytes of a segment. */
interface Tail {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/**
 * Reads the pages of a segment's directory on demand. Its errors have no code: the segment adds
 * one.
 */
export class Directory {
  #contents: Contents | undefined;
  /** Set if the whole directory is small. */
  #whole: Tail | undefined;
  #all: Listing | undefined;
  #some: { readonly key: string; readonly listing: Listing } | undefined;
  readonly #blockPages = new Map<number, BlockPage>();

  /** Without `identity`, the store caches none of the reads. */
  constructor(
    private readonly segment: Segment & { readonly entry: PagedEntry },
    private readonly indexId: string,
    private readonly blockCount: number,
    private readonly identity: string | undefined,
  ) {}

  async listing(store: Store, times: readonly number[] | undefined): Promise<Listing> {
    const { contents, tail } = await this.#open(store, times === undefined);
    const pages = contents.filePages.filter((page) => isWanted(page.times, times));
    const read = async (): Promise<Listing> =>
      new Listing(await this.#filesIn(store, contents, pages, tail));
    if (pages.length === contents.filePages.length) return (this.#all ??= await read());
    const key = pages.map(({ offset }) => offset).join();
    if (this.#some?.key === key) return this.#some.listing;
    return (this.#some = { key, listing: await read() }).listing;
  }

  /** Returns functions that each read one batch of the files. */
  async batches(store: Store): Promise<(() => Promise<ListedFile[]>)[]> {
    const { contents, tail } = await this.#open(store, false);
    const length = Math.ceil(contents.filePages.length / PAGES_IN_A_BATCH);
    return Array.from({ length }, (_, batch) => () => {
      const first = batch * PAGES_IN_A_BATCH;
      const pages = contents.filePages.slice(first, first + PAGES_IN_A_BATCH);
      return this.#filesIn(store, contents, pages, tail);
    });
  }

  /**
   * The first read includes the file pages and block pages too, if that is likely to save a read.
   */
  async #open(store: Store, wantsAll: boolean): Promise<{ contents: Contents; tail?: Tail }> {
    if (this.#contents) return { contents: this.#contents, tail: this.#whole };
    const { location, entry } = this.segment;
    const { name, size, directoryOffset, filesOffset, contentsOffset } = entry;
    const offset =
      [directoryOffset, filesOffset].find((start) => size - start <= SMALL_BYTES) ??
      (wantsAll ? filesOffset : contentsOffset);
    const bytes = await readRange(
      store,
      location,
      { offset, length: size - offset },
      this.identity,
    );
    const contents = decodeContents(bytes.subarray(contentsOffset - offset));
    if (contents.indexId !== this.indexId) throw new Error('it belongs to another index');
    if (contents.name !== name) throw new Error('it holds the contents of a different segment');
    this.#contents = contents;
    if (offset === directoryOffset) this.#whole = { offset, bytes };
    return { contents, tail: { offset, bytes } };
  }

  async #filesIn(
    store: Store,
    { leaves }: Contents,
    pages: readonly ByteRange[],
    tail: Tail | undefined,
  ): Promise<ListedFile[]> {
    return (await this.#read(store, pages, tail)).flatMap((bytes) => {
      const { files, blockPages } = decodeFilePage(bytes, leaves.ids.length, this.blockCount);
      const source = {
        segment: this.segment,
        leaves,
        blocksAt: (reader: Store, place: number) => this.#blocksAt(reader, blockPages, place),
      };
      return files.map((record, place) => new ListedFile(record, source, place));
    });
  }

  async #blocksAt(
    store: Store,
    pages: FilePage['blockPages'],
    place: number,
  ): Promise<readonly number[]> {
    let rest = place;
    for (const page of pages) {
      const blocks = rest < page.files ? (await this.#blockPage(store, page))[rest] : undefined;
      if (blocks) return blocks;
      rest -= page.files;
    }
    throw new json.ShapeError("a file's list of blocks", 'present');
  }

  async #blockPage(store: Store, range: ByteRange): Promise<BlockPage> {
    const kept = this.#blockPages;
    const page =
      kept.get(range.offset) ??
      decodeBlockPage(present((await this.#read(store, [range], this.#whole))[0]));
    kept.set(range.offset, page);
    const [oldest = 0] = kept.keys();
    if (kept.size > KEPT_BLOCK_PAGES) kept.delete(oldest);
    return page;
  }

  async #read(
    store: Store,
    pages: readonly ByteRange[],
    tail: Tail | undefined,
  ): Promise<Uint8Array[]> {
    const { location, entry } = this.segment;
    if (pages.some(({ offset, length }) => offset + length > entry.size)) {
      throw new json.ShapeError('a page', 'inside its segment');
    }
    if (!pages.every(({ offset }) => tail && offset >= tail.offset)) {
      return store.readRanges(location, pages, this.identity);
    }
    return pages.map(({ offset, length }) => {
      const { bytes, offset: start } = present(tail);
      return bytes.subarray(offset - start, offset - start + length);
    });
  }
}
