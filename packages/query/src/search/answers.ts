// Asks an index's segments. It needs no file list, so it can run while the table's is read.
import type { LakegrepError, Store } from '@lakegrep/core';
import { bothOf, collect, type FineNeedle, mapOrdered } from '@lakegrep/core/internal';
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

/** What one segment answered. A literal of which it could make no use has no hits. */
interface SegmentAnswer {
  readonly listing: Listing;
  readonly hits: ReadonlyMap<FineNeedle, Hits | undefined>;
}

export type Answers = ReadonlyMap<SegmentIdentity, SegmentAnswer>;

/** With `times`, only the segments that have files of those times. One that fails says nothing. */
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

/** A segment that has gone since it was merged into another is no damage. */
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
