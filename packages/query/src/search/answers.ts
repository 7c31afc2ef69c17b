// Probes an index's segments. This needs no file list, so it can run while the table's files are
// being listed.
import type { LakegrepError, Store } from '@lakegrep/core';
import { bothOf, collect, mapOrdered } from '@lakegrep/core/internal';
import type { FineNeedle } from '@lakegrep/core/internal/search';
import {
  type Hits,
  isWanted,
  type Listing,
  type Segment,
  type SegmentEntry,
  type SegmentIdentity,
} from '@lakegrep/index-format/internal';
import { asWarning, type LiveIndex } from '../indexes/index-root.js';

/** How many probes of a segment are made at once. Each makes some dozens of small reads. */
const PROBE_WIDTH = 16;

export interface IndexQuestion {
  readonly store: Store;
  readonly literals: readonly FineNeedle[];
  readonly onDamage: (damage: LakegrepError) => void;
}

/** One segment's probe results. `hits` has undefined for a literal that the segment could not look up. */
interface SegmentAnswer {
  readonly listing: Listing;
  readonly hits: ReadonlyMap<FineNeedle, Hits | undefined>;
}

export type Answers = ReadonlyMap<SegmentIdentity, SegmentAnswer>;

/**
 * Probes the segments, or with `times` only the segments that have files of those times. A segment
 * that fails is reported and omitted.
 */
export async function answersOf(
  index: LiveIndex,
  question: IndexQuestion,
  times?: readonly number[],
): Promise<Answers> {
  const { store, literals } = question;
  const { folder, manifest } = index;
  const ask = async (entry: SegmentEntry): Promise<[Segment, SegmentAnswer]> => {
    const segment = await folder.segment(store, manifest, entry);
    const probes = mapOrdered(
      literals,
      { width: PROBE_WIDTH },
      async (literal) => [literal, await segment.probe(store, literal)] as const,
    );
    const [listing, hits] = await bothOf(segment.listing(store, times), collect(probes));
    return [segment, { listing, hits: new Map(hits) }];
  };

  const wanted = manifest.segments.filter((entry) => !entry.format || isWanted(entry.times, times));
  const answers = mapOrdered(wanted, { width: PROBE_WIDTH }, (entry) =>
    ask(entry).catch((error: unknown) => reportDamage(index, entry, question, asWarning(error))),
  );
  return new Map((await collect(answers)).filter((answer) => answer !== undefined));
}

/** Reports a segment's failure, unless the segment has since been merged away. */
export async function reportDamage(
  { folder }: LiveIndex,
  entry: SegmentEntry,
  { store, onDamage }: IndexQuestion,
  warning: LakegrepError,
): Promise<undefined> {
  const head =
    warning.code === 'INDEX_CORRUPT' && (await folder.head(store).catch(() => undefined));
  const isGone = head && head.manifest?.segments.every(({ name }) => name !== entry.name);
  if (!isGone) onDamage(warning);
  return undefined;
}
