import type { ByteRange, Store } from '@lakegrep/core';
import {
  collect,
  mapOrdered,
  present,
  readRange,
  recycle,
  TASK_WIDTH,
} from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Block, SignedBlock } from '../block.js';
import { probeInRounds } from './probe-rounds.js';
import type { SectionLayout } from './directory.js';

/** At most about a megabyte, which is still in the CPU's cache when it is checked. */
const PAGES_PER_CHECK = 128;

/** The postings of some of a segment's blocks. Its errors have no code: the segment adds one. */
export class OldSection {
  readonly blocks: readonly Block[];
  readonly #layout: native.PostingLayout;
  readonly #pageLengths: readonly number[];
  /** Where each page starts, and then where the last ends. */
  readonly #offsets: Float64Array;

  constructor(
    private readonly location: string,
    { slotBits, slotsPerPage, offset, pageLengths, blocks }: SectionLayout,
  ) {
    this.blocks = blocks;
    this.#layout = { slotBits, slotsPerPage, blockCount: blocks.length };
    this.#pageLengths = pageLengths;
    const offsets = (this.#offsets = new Float64Array(pageLengths.length + 1));
    offsets[0] = offset;
    pageLengths.reduce((end, length, page) => (offsets[page + 1] = end + length), offset);
  }

  /** Returns the positions of the blocks that may have every hash. */
  async probe(store: Store, hashes: readonly number[]): Promise<number[]> {
    let survivors: number[] | undefined;
    await probeInRounds(this.location, this.blocks.length, hashes, async (some) => {
      survivors = await this.#narrow(store, [...some], survivors);
      return survivors.length;
    });
    return survivors ?? [...this.blocks.keys()];
  }

  async signedBlocks(store: Store): Promise<SignedBlock[]> {
    const signatures = await native.unpackPostings(
      this.#layout,
      await this.#read(store, 0, Infinity),
    );
    return this.blocks.map((block, number) => ({
      ...block,
      signature: present(signatures[number]),
    }));
  }

  async verify(store: Store): Promise<void> {
    const length = Math.ceil(this.#pageLengths.length / PAGES_PER_CHECK);
    const firsts = Array.from({ length }, (_, run) => run * PAGES_PER_CHECK);
    const check = async (first: number): Promise<void> => {
      const pages = await this.#read(store, first, first + PAGES_PER_CHECK);
      await native.verifyPostings(pages);
      recycle(pages.bytes);
    };
    await collect(mapOrdered(firsts, { width: TASK_WIDTH }, check));
  }

  /** Returns the blocks of `among` (by default, all blocks) that have the hashes. */
  async #narrow(store: Store, hashes: number[], among: number[] | undefined): Promise<number[]> {
    const { slotBits, slotsPerPage } = this.#layout;
    const numbers = hashes.map((hash) => Math.floor((hash % 2 ** slotBits) / slotsPerPage));
    const distinct = [...new Set(numbers)];
    const ranges = distinct.map((number) => this.#span(number, number + 1));
    // A segment's name is never used twice, so it is the identity of its bytes.
    const read = await store.readRanges(this.location, ranges, this.location);
    const pages = numbers.map((number) => present(read[distinct.indexOf(number)]));
    const blocks = native.intersectPostings(this.#layout, hashes, pages);
    read.forEach(recycle);
    const before = among && new Set(among);
    return before ? blocks.filter((number) => before.has(number)) : blocks;
  }

  async #read(store: Store, firstPage: number, endPage: number): Promise<native.PackedPages> {
    const lengths = this.#pageLengths.slice(firstPage, endPage);
    const range = this.#span(firstPage, firstPage + lengths.length);
    return { bytes: await readRange(store, this.location, range), lengths };
  }

  #span(firstPage: number, endPage: number): ByteRange {
    const offset = present(this.#offsets[firstPage]);
    return { offset, length: present(this.#offsets[endPage]) - offset };
  }
}
