import type { Store } from '@lakegrep/core';
import type { FineNeedle } from '@lakegrep/core/internal/search';
import { native } from '@lakegrep/tokenizer-native/internal';
import { asDamage } from './damage.js';
import { Directory } from './directory.js';
import { checkStamp } from './envelope.js';
import { Hits } from './hits.js';
import { SegmentLayout } from './layout.js';
import type { ListedFile } from './listed-file.js';
import type { Listing } from './listing.js';
import type { IndexIdentity, PagedEntry } from './manifest.js';
import { needlesOf } from './needles.js';
import { Postings } from './postings.js';
import type { Segment } from './segment.js';

/**
 * A segment of format 2. The manifest has the layout of its postings, so opening it reads nothing.
 */
export class PagedSegment implements Segment {
  readonly location: string;
  readonly hasOurUnicode: boolean;
  readonly layout: SegmentLayout;
  readonly #postings: readonly Postings[];
  readonly #directory: Directory;

  constructor(
    folder: string,
    private readonly index: IndexIdentity,
    readonly entry: PagedEntry,
  ) {
    this.location = `${folder}/${entry.name}`;
    this.hasOurUnicode = entry.unicode === native.unicodeVersion();
    this.layout = new SegmentLayout(entry.sections);
    this.#postings = this.layout.sections.map((section) => new Postings(this.location, section));
    // A segment's name is never used twice, so it is the identity of its bytes.
    this.#directory = new Directory(this, index.id, this.layout.blockCount, this.location);
  }

  listing(store: Store, times?: readonly number[]): Promise<Listing> {
    return asDamage(this.location, () => this.#directory.listing(store, times));
  }

  async *files(store: Store, directory = this.#directory): AsyncGenerator<ListedFile[]> {
    for (const read of await asDamage(this.location, () => directory.batches(store))) {
      yield await asDamage(this.location, read);
    }
  }

  async probe(store: Store, needle: FineNeedle): Promise<Hits | undefined> {
    const needles = needlesOf(this.index, needle, this.hasOurUnicode);
    if (needles?.unusable !== null) return undefined;
    const found = await asDamage(this.location, () =>
      Promise.all(this.#postings.map((postings) => postings.probe(store, needles))),
    );
    return new Hits(this.layout.blockCount, found);
  }

  async verify(store: Store, mostBytes = Infinity): Promise<void> {
    const share = Math.min(mostBytes / this.entry.size, 1);
    await asDamage(this.location, async () => {
      await checkStamp(store, this.location, 2);
      for (const postings of this.#postings) await postings.verify(store, share);
    });
    const afresh = new Directory(this, this.index.id, this.layout.blockCount, undefined);
    for await (const files of this.files(store, afresh)) {
      for (const file of files) if (Math.random() < share) await file.blocks(store);
    }
  }
}
