import type { Needle, Store } from '@lakegrep/core';
import { groupBy, hasCode, json, readRange } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Block, SignedBlock } from './block.js';
import { decodeDirectory, type Directory } from './directory.js';
import { corrupt, stamp } from './envelope.js';
import type { Manifest, SegmentEntry } from './manifest.js';
import { Section } from './section.js';

/** One immutable file of an index. It describes whole data files, in all the indexed columns. */
export class Segment {
  readonly fileIds: ReadonlySet<string>;
  /** Whether its text was folded and split by the Unicode tables that this program has. */
  readonly hasOurUnicode: boolean;
  readonly #sections: readonly Section[];
  /** By leaf, then by file, in the order of their rows. */
  readonly #blocks = new Map<string, Map<string, Block[]>>();

  static async open(
    store: Store,
    folder: string,
    manifest: Manifest,
    entry: SegmentEntry,
  ): Promise<Segment> {
    const location = `${folder}/${entry.name}`;
    const range = { offset: entry.directoryOffset, length: entry.size - entry.directoryOffset };
    return blaming(location, async () => {
      const bytes = await readRange(store, location, range);
      const directory = decodeDirectory(bytes, location, entry.directoryOffset);
      if (directory.indexId !== manifest.id) throw new Error('it belongs to another index');
      return new Segment(location, entry, JSON.stringify(manifest.tokenizer), directory);
    });
  }

  private constructor(
    readonly location: string,
    readonly entry: SegmentEntry,
    private readonly tokenizerJson: string,
    directory: Directory,
  ) {
    this.fileIds = new Set(directory.fileIds);
    this.hasOurUnicode = directory.unicode === native.unicodeVersion();
    this.#sections = directory.sections.map((layout) => new Section(location, layout));

    const all = this.#sections.flatMap((section) => section.blocks);
    all.sort((a, b) => a.rows.start - b.rows.start);
    for (const [leafId, blocks] of groupBy(all, (block) => block.leafId)) {
      const byFile = groupBy(blocks, (block) => block.fileId);
      byFile.forEach(checkTiling);
      this.#blocks.set(leafId, byFile);
    }
  }

  /** By data file, the blocks of a leaf. A file with none is one that this cannot speak for. */
  blocksOf(leafId: string): ReadonlyMap<string, readonly Block[]> | undefined {
    return this.#blocks.get(leafId);
  }

  /**
   * The blocks of the given leaves that may hold the needle; no other block of them does.
   * Undefined if the index cannot tell, as for a needle that is shorter than a gram.
   */
  async probe(
    store: Store,
    needle: Needle,
    leafIds: readonly string[],
  ): Promise<Block[] | undefined> {
    const { tokenizerJson, hasOurUnicode } = this;
    const hashes = native.needleHashes(tokenizerJson, JSON.stringify(needle), hasOurUnicode);
    if (hashes.length === 0) return undefined;
    const sections = this.#sections.filter((s) => leafIds.some((id) => s.leafIds.has(id)));
    return blaming(this.location, async () => {
      const found = await Promise.all(sections.map((section) => section.probe(store, hashes)));
      return found.flat().filter((block) => leafIds.includes(block.leafId));
    });
  }

  /** Every block with its signature, recovered from the postings one section at a time. */
  async *signedBlocks(store: Store): AsyncGenerator<SignedBlock[]> {
    for (const section of this.#sections) {
      yield await blaming(this.location, () => section.signedBlocks(store));
    }
  }

  /** Reads all that `open` did not, and throws `INDEX_CORRUPT` if any of it is damaged. */
  verify(store: Store): Promise<void> {
    return blaming(this.location, async () => {
      const expected = stamp('LKGRPSEG');
      const start = await readRange(store, this.location, { offset: 0, length: expected.length });
      if (!expected.equals(start)) throw new Error('its magic is missing');
      for (const section of this.#sections) await section.verify(store);
    });
  }
}

/** A gap between blocks would be rows that no search looks at. */
function checkTiling(blocks: readonly Block[]): void {
  if (blocks.some(({ rows }, index) => rows.start !== (blocks[index - 1]?.rows.end ?? 0))) {
    throw new json.ShapeError("a file's list of blocks", 'whole');
  }
}

/** A segment that is missing, cut short or undecodable is damaged. Other failures stay as they are. */
async function blaming<T>(location: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (hasCode(error, 'FILE_NOT_FOUND')) throw corrupt(location, 'it is missing');
    if (hasCode(error, 'FILE_TRUNCATED')) throw corrupt(location, 'it is cut short');
    const isFromDecoder = error instanceof Error && error.name === 'Error';
    throw isFromDecoder ? corrupt(location, error) : error;
  }
}
