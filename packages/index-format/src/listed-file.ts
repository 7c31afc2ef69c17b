import type { Store } from '@lakegrep/core';
import { groupBy, json, present } from '@lakegrep/core/internal';
import type { Block } from './block.js';
import { asDamage } from './damage.js';
import type { Hits } from './hits.js';
import type { SegmentEntry } from './manifest.js';

export const RUN_NUMBERS = 3;
export const BLOCK_NUMBERS = 4;

/** A block with its place in the postings of its segment. */
export interface NumberedBlock extends Omit<Block, 'fileId' | 'leafId'> {
  readonly number: number;
}

export type BlocksByLeaf = ReadonlyMap<string, readonly NumberedBlock[]>;

/** A data file as a directory has it. Flat lists are small, and quick to parse. */
export interface FileRecord {
  readonly id: string;
  readonly time: number;
  /** For each run of blocks with consecutive numbers: its leaf, first number and count. Leaves ascend. */
  readonly runs: readonly number[];
}

export interface FullRecord extends FileRecord {
  /** For each block of those runs: its first row, its rows, its page's earlier rows, and that page's offset. */
  readonly blocks: readonly number[];
}

/** The numbers by which a segment's runs name its leaves. */
export class Leaves {
  readonly ids: string[] = [];
  readonly #numbers = new Map<string, number>();

  constructor(ids: Iterable<string> = []) {
    for (const id of ids) this.add(id);
  }

  add(id: string): number {
    const number = this.#numbers.get(id) ?? this.ids.push(id) - 1;
    this.#numbers.set(id, number);
    return number;
  }

  numberOf(id: string): number | undefined {
    return this.#numbers.get(id);
  }
}

/** The part of a `Segment` that tells it from others. */
export interface SegmentIdentity {
  readonly location: string;
  readonly entry: SegmentEntry;
}

/** What the files of one part of a directory share. */
export interface BlockSource {
  readonly segment: SegmentIdentity;
  readonly leaves: Leaves;
  /** The `blocks` of the file at that place. */
  readonly blocksAt: (store: Store, place: number) => Promise<readonly number[]>;
}

/** A data file that a segment lists. Only its blocks' rows need a further read. */
export class ListedFile implements FileRecord {
  readonly id: string;
  readonly time: number;
  readonly runs: readonly number[];
  /** A file of small pages has thousands of blocks, so they are kept while memory allows. */
  #byLeaf: WeakRef<BlocksByLeaf> | undefined;

  constructor(
    record: FileRecord,
    readonly source: BlockSource,
    private readonly place: number,
  ) {
    this.id = record.id;
    this.time = record.time;
    this.runs = record.runs;
  }

  /** With none, the segment cannot speak for this leaf of the file. */
  blockCount(leafId: string): number {
    let count = 0;
    this.#eachRun(leafId, (_, length) => (count += length));
    return count;
  }

  isHit(leafId: string, hits: Hits): boolean {
    let isHit = false;
    this.#eachRun(leafId, (first, length) => {
      isHit ||= hits.first(first, first + length) !== undefined;
    });
    return isHit;
  }

  storedBlocks(store: Store): Promise<readonly number[]> {
    return asDamage(this.source.segment.location, () => this.source.blocksAt(store, this.place));
  }

  /** By leaf, in the order of their rows. */
  async blocks(store: Store): Promise<BlocksByLeaf> {
    const byLeaf = this.#byLeaf?.deref() ?? (await this.#readBlocks(store));
    this.#byLeaf = new WeakRef(byLeaf);
    return byLeaf;
  }

  #readBlocks(store: Store): Promise<BlocksByLeaf> {
    const { segment, leaves, blocksAt } = this.source;
    return asDamage(segment.location, async () => {
      const stored = await blocksAt(store, this.place);
      const byLeaf = new Map<string, NumberedBlock[]>();
      let at = 0;
      for (const { leaf, first, count } of runsIn(this.runs)) {
        const leafId = present(leaves.ids[leaf]);
        const blocks = byLeaf.get(leafId) ?? [];
        for (let step = 0; step < count; step++) {
          blocks.push(blockAt(stored, at + step * BLOCK_NUMBERS, first + step));
        }
        byLeaf.set(leafId, blocks);
        at += count * BLOCK_NUMBERS;
      }
      if (at !== stored.length) throw new json.ShapeError("a file's list of blocks", 'whole');
      for (const blocks of byLeaf.values()) tile(blocks);
      return byLeaf;
    });
  }

  /** It searches, since a file of a wide table has thousands of runs. */
  #eachRun(leafId: string, visit: (first: number, count: number) => void): void {
    const { runs } = this;
    const leaf = this.source.leaves.numberOf(leafId) ?? -1;
    let low = 0;
    for (let high = runs.length / RUN_NUMBERS; low < high;) {
      const middle = (low + high) >>> 1;
      if (present(runs[middle * RUN_NUMBERS]) < leaf) low = middle + 1;
      else high = middle;
    }
    for (let at = low * RUN_NUMBERS; runs[at] === leaf; at += RUN_NUMBERS) {
      visit(present(runs[at + 1]), present(runs[at + 2]));
    }
  }
}

export interface BlockRun {
  readonly leaf: number;
  readonly first: number;
  readonly count: number;
}

export function runsIn(runs: readonly number[]): BlockRun[] {
  const found: BlockRun[] = [];
  for (let at = 0; at < runs.length; at += RUN_NUMBERS) {
    found.push({ leaf: runs[at] ?? 0, first: runs[at + 1] ?? 0, count: runs[at + 2] ?? 0 });
  }
  return found;
}

/** The records of some files, by id and time, given their blocks in any order. */
export function recordsOf(
  times: ReadonlyMap<string, number>,
  blocks: readonly (Block & NumberedBlock)[],
  leaves: Leaves,
  startsGroup: (number: number) => boolean = () => false,
): FullRecord[] {
  const byFile = groupBy(blocks, ({ fileId }) => fileId);
  return [...times].map(([id, time]) => {
    const own = (byFile.get(id) ?? []).map((block) => ({ block, leaf: leaves.add(block.leafId) }));
    own.sort((a, b) => a.leaf - b.leaf || a.block.number - b.block.number);
    const runs: number[] = [];
    for (const [at, { block, leaf }] of own.entries()) {
      const before = own[at - 1];
      const goesOn = before?.leaf === leaf && before.block.number + 1 === block.number;
      if (goesOn && !startsGroup(block.number)) runs.push(present(runs.pop()) + 1);
      else runs.push(leaf, block.number, 1);
    }
    const stored = own.flatMap(({ block: { rows, page } }) => [
      rows.start,
      rows.end - rows.start,
      rows.start - page.firstRow,
      page.offset,
    ]);
    return { id, time, runs, blocks: stored };
  });
}

function blockAt(stored: readonly number[], at: number, number: number): NumberedBlock {
  const start = stored[at] ?? 0;
  const rows = { start, end: start + (stored[at + 1] ?? 0) };
  const page = { firstRow: start - (stored[at + 2] ?? 0), offset: stored[at + 3] ?? 0 };
  return { number, rows, page };
}

/** Sorts a leaf's blocks by row. A gap between blocks would be rows that no search looks at. */
export function tile(blocks: Pick<Block, 'rows'>[]): void {
  blocks.sort((a, b) => a.rows.start - b.rows.start);
  if (blocks.some(({ rows }, index) => rows.start !== (blocks[index - 1]?.rows.end ?? 0))) {
    throw new json.ShapeError("a file's list of blocks", 'whole');
  }
}
