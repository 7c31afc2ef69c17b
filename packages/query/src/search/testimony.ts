import type { DataFile, Needle, Snapshot } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import type { FineNeedle, TextLeaf } from '@lakegrep/core/internal/search';
import {
  type BlocksByLeaf,
  type Hits,
  leafIdOf,
  type ListedFile,
  needlesOf,
  NO_TIME,
  type SegmentIdentity,
} from '@lakegrep/index-format/internal';
import { type EntryIds, entryIds } from '../indexes/entry-ids.js';
import { timesBy } from '../indexes/file-times.js';
import { asWarning, type LiveIndex } from '../indexes/index-root.js';
import { type Answers, type IndexQuestion, reportDamage } from './answers.js';
import { Coverage } from './coverage.js';

interface BoundQuestion extends IndexQuestion {
  readonly snapshot: Snapshot;
  /** The searched leaves that the index covers. */
  readonly leaves: readonly TextLeaf[];
}

/** One index's results for the files of one search. */
export class Testimony {
  readonly leafIds: ReadonlyMap<TextLeaf, string>;
  readonly #coverage: Coverage;
  readonly #reported = new Set<SegmentIdentity>();
  readonly #filesHit = new Map<Needle, readonly number[]>();

  constructor(
    private readonly index: LiveIndex,
    private readonly question: BoundQuestion,
    private readonly answers: Answers,
  ) {
    const { files, schema } = question.snapshot;
    const { lender, manifest } = index;
    const idsOf: EntryIds = lender
      ? (file) => [lender.idOf(file) ?? []].flat()
      : entryIds(manifest, schema);
    const listings = [...answers.values()].map(({ listing }) => listing);
    // The schema decides which readings are valid, but a snapshot with readings has its own file
    // list, so the cache is safe.
    this.#coverage = Coverage.of(files, listings, idsOf, manifest);
    this.leafIds = new Map(question.leaves.map((leaf) => [leaf, leafIdOf(leaf.key)]));
  }

  /** The first literal that some segment could not look up, with the part of its text that is the cause. */
  get blindSpot(): { readonly literal: FineNeedle; readonly text?: string } | undefined {
    const answers = [...this.answers.values()];
    const literal = this.question.literals.find((each) =>
      answers.some(({ hits }) => !hits.get(each)),
    );
    return (
      literal && { literal, text: needlesOf(this.index.manifest, literal)?.unusable ?? undefined }
    );
  }

  /** Whether the index has grams or words to look a literal up by. */
  canProbe(literal: FineNeedle): boolean {
    return typeof needlesOf(this.index.manifest, literal)?.unusable !== 'string';
  }

  /** Counts the blocks with hits, and stops at about `most`. */
  blocksHit(most: number): number {
    return sum(this.#allHits(), (hits) => hits?.count(most) ?? 0);
  }

  entriesOf(file: DataFile): readonly ListedFile[] {
    return this.#coverage.entriesOf(file);
  }

  hitsOf({ source }: ListedFile, literal: Needle): Hits | undefined {
    return this.answers.get(source.segment)?.hits.get(literal);
  }

  /**
   * Returns lists of positions in `files` that include every file that may contain the literal in
   * the leaf. Returns undefined if the index cannot tell, or if `files` is not the snapshot's own
   * list.
   */
  shortlist(
    files: readonly DataFile[],
    leaf: TextLeaf,
    literal: Needle,
  ): (readonly number[])[] | undefined {
    const leafId = this.leafIds.get(leaf);
    if (leafId === undefined || files !== this.question.snapshot.files) return undefined;
    const hit = this.#positionsHit(literal);
    return hit && [hit, this.#coverage.uncovered(leafId)];
  }

  /** Returns the entry's blocks by leaf id, or undefined if they cannot be read. */
  async blocksOf(entry: ListedFile): Promise<BlocksByLeaf | undefined> {
    const { segment } = entry.source;
    try {
      return await entry.blocks(this.question.store);
    } catch (error) {
      const warning = asWarning(error);
      if (this.#reported.has(segment)) return undefined;
      this.#reported.add(segment);
      return reportDamage(this.index, segment.entry, this.question, warning);
    }
  }

  #positionsHit(literal: Needle): readonly number[] | undefined {
    const known = this.#filesHit.get(literal);
    if (known) return known;
    const positions: number[] = [];
    for (const { listing, hits } of this.answers.values()) {
      const found = hits.get(literal);
      if (!found) return undefined;
      for (const entry of listing.filesHit(found))
        positions.push(...this.#coverage.positionsOf(entry));
    }
    this.#filesHit.set(literal, positions);
    return positions;
  }

  #allHits(): (Hits | undefined)[] {
    return [...this.answers.values()].flatMap(({ hits }) => [...hits.values()]);
  }
}

/** The times of a snapshot's files, ascending, if a filter has left only some of the table's. */
export function timesWanted({ manifest }: LiveIndex, snapshot: Snapshot): number[] | undefined {
  const { files, fileCount = files.length, schema } = snapshot;
  const timeOf = fileCount > files.length ? timesBy(manifest, schema) : undefined;
  // A file may have been indexed before it had statistics.
  return timeOf && [...new Set(files.map(timeOf)).add(NO_TIME)].sort((a, b) => a - b);
}
