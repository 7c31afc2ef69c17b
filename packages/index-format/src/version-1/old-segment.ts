import type { Store } from '@lakegrep/core';
import {
  collect,
  groupBy,
  mapOrdered,
  present,
  readRange,
  REQUEST_WIDTH,
} from '@lakegrep/core/internal';
import type { FineNeedle } from '@lakegrep/core/internal/search';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { SignedBlock } from '../block.js';
import { asDamage } from '../damage.js';
import { checkStamp } from '../envelope.js';
import { NO_TIME } from '../file-times.js';
import { Hits } from '../hits.js';
import { Leaves, ListedFile, recordsOf, tile } from '../listed-file.js';
import { Listing } from '../listing.js';
import type { IndexIdentity, OldEntry } from '../manifest.js';
import { needlesOf } from '../needles.js';
import type { Segment } from '../segment.js';
import type { SignedFiles } from '../segment-writer.js';
import { decodeDirectory, type OldDirectory } from './directory.js';
import { OldSection } from './section.js';

/** This format is probed for one pattern at a time. */
const MAX_PATTERNS = 256;

/** A segment of format 1. Its directory is read whole, and its files have no times. */
export class OldSegment implements Segment {
  readonly hasOurUnicode: boolean;
  readonly #unicode: string;
  readonly #sections: readonly OldSection[];
  readonly #blockCount: number;
  readonly #listing: Listing;

  static open(
    store: Store,
    folder: string,
    index: IndexIdentity,
    entry: OldEntry,
  ): Promise<OldSegment> {
    const location = `${folder}/${entry.name}`;
    const range = { offset: entry.directoryOffset, length: entry.size - entry.directoryOffset };
    return asDamage(location, async () => {
      const bytes = await readRange(store, location, range);
      const directory = decodeDirectory(bytes, location, entry.directoryOffset);
      if (directory.indexId !== index.id) throw new Error('it belongs to another index');
      return new OldSegment(location, entry, index, directory);
    });
  }

  private constructor(
    readonly location: string,
    readonly entry: OldEntry,
    private readonly index: IndexIdentity,
    { unicode, sections, fileIds }: OldDirectory,
  ) {
    this.#unicode = unicode;
    this.hasOurUnicode = unicode === native.unicodeVersion();
    this.#sections = sections.map((layout) => new OldSection(location, layout));

    const blocks = sections
      .flatMap((section) => section.blocks)
      .map((block, number) => ({ ...block, number }));
    for (const ofLeaf of groupBy(blocks, ({ leafId }) => leafId).values()) {
      groupBy(ofLeaf, ({ fileId }) => fileId).forEach(tile);
    }
    this.#blockCount = blocks.length;
    const leaves = new Leaves();
    const records = recordsOf(new Map(fileIds.map((id) => [id, NO_TIME])), blocks, leaves);
    const source = {
      segment: this,
      leaves,
      blocksAt: (_: Store, place: number) => Promise.resolve(present(records[place]).blocks),
    };
    this.#listing = new Listing(records.map((record, at) => new ListedFile(record, source, at)));
  }

  listing(): Promise<Listing> {
    return Promise.resolve(this.#listing);
  }

  async *files(): AsyncGenerator<readonly ListedFile[]> {
    yield (await this.listing()).files;
  }

  async probe(store: Store, needle: FineNeedle): Promise<Hits | undefined> {
    const isFew = (needle.anyOf?.length ?? 1) <= MAX_PATTERNS;
    const needles = isFew ? needlesOf(this.index, needle, this.hasOurUnicode) : undefined;
    if (needles?.unusable !== null) return undefined;
    const probes = mapOrdered(needles.hashes(), { width: REQUEST_WIDTH }, (hashes) => {
      let end = 0;
      const inSections = this.#sections.map(async (section) => {
        const first = (end += section.blocks.length) - section.blocks.length;
        return (await section.probe(store, hashes)).map((place) => first + place);
      });
      return Promise.all(inSections);
    });
    return new Hits(
      this.#blockCount,
      (await asDamage(this.location, () => collect(probes))).flat(),
    );
  }

  verify(store: Store): Promise<void> {
    return asDamage(this.location, async () => {
      await checkStamp(store, this.location, 1);
      for (const section of this.#sections) await section.verify(store);
    });
  }

  /** Its signatures, recovered from the postings one section at a time, to write it in format 2. */
  signedFiles(store: Store, times: ReadonlyMap<string, number>): SignedFiles {
    const { location } = this;
    async function* blocksOf(sections: readonly OldSection[]): AsyncGenerator<SignedBlock[]> {
      for (const section of sections) yield asDamage(location, () => section.signedBlocks(store));
    }
    return {
      times: new Map(this.#listing.files.map(({ id }) => [id, times.get(id) ?? NO_TIME])),
      blocks: blocksOf(this.#sections),
      unicode: this.#unicode,
    };
  }
}
