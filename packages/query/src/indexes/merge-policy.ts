// Which segments become one. A search pays requests for each segment, a merge pays for each byte
// that it writes, and old data can only leave without a rewrite as a whole segment.
import { sum } from '@lakegrep/core/internal';
import {
  hasSpareSections,
  type Manifest,
  NO_TIME,
  type PagedEntry,
} from '@lakegrep/index-format/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Sizes } from './sizes.js';

/** No segment grows past this share of its index, so that the oldest data has segments of its own. */
const MAX_SHARE_OF_INDEX = 0.4;
/** No input is more than this share of a merge, so a byte is rewritten only logarithmically often. */
const MAX_SHARE_OF_MERGE = 2 / 3;
const MIN_INPUTS = 4;
/** These bound a merge's memory, and keep each of its reads large. */
const MAX_INPUTS = 64;
const MAX_FILES = 100_000;
const MAX_BLOCKS = 600_000;
/** A large segment that loses its oldest files will likely lose the rest, so it waits for this share. */
const MOST_EXPIRED = 0.75;

interface MergeCandidate {
  readonly entry: PagedEntry;
  /** For each of its files, whether a merge would leave it out. */
  readonly dropped?: Uint8Array;
}

export interface MergeLimits {
  readonly sizes: Sizes;
  /** No merge may write more than about this. */
  readonly mostBytes: number;
  /** Merge even two segments of any sizes, if they are small. */
  readonly isEager: boolean;
  /** A segment is rewritten, even alone, once it has this share of its files to leave out, and any. */
  readonly mostDropped: number;
}

/** The limits of a refresh with `merge`. */
export const UNLIMITED: Omit<MergeLimits, 'sizes'> = {
  mostBytes: Infinity,
  isEager: false,
  mostDropped: 0.25,
};

/** The segments that can be merged with each other. `dropped` has, by a segment's name, the entries to leave out. */
export function mergeInputs(
  { segments }: Manifest,
  dropped: ReadonlyMap<string, Uint8Array> | undefined,
): MergeCandidate[] {
  return segments.flatMap((entry) =>
    entry.format === 2 && entry.unicode === native.unicodeVersion()
      ? [{ entry, dropped: dropped?.get(entry.name) }]
      : [],
  );
}

/** The merges that are due. Each is of neighbours in time, and no two share a segment. */
export function dueMerges(all: readonly MergeCandidate[], limits: MergeLimits): MergeCandidate[][] {
  const { sizes, mostBytes, mostDropped } = limits;
  const ordered = all
    .filter((input) => mostDropped === 0 || !isExpiring(input, sizes))
    .sort((a, b) => a.entry.times[1] - b.entry.times[1] || 0);
  const weighed = ordered.map(weigh);
  const fairShare = MAX_SHARE_OF_INDEX * sum(all, (input) => weigh(input).bytes);
  const room = Math.min(Math.max(fairShare, sizes.smallIndex), sizes.segment, mostBytes);

  const merges: MergeCandidate[][] = [];
  for (let start = 0; start < ordered.length;) {
    const length = longestRun(weighed.slice(start, start + MAX_INPUTS), room, limits);
    if (length > 0) merges.push(ordered.slice(start, start + length));
    start += Math.max(length, 1);
  }
  if (merges.length > 0) return merges;

  // Only now, since a merge would have tidied them anyway.
  const isUntidy = (input: MergeCandidate): boolean =>
    droppedShare(input) >= Math.max(mostDropped, Number.MIN_VALUE) ||
    hasSpareSections(input.entry.sections);
  return ordered
    .filter((each) => isUntidy(each) && weigh(each).bytes <= mostBytes)
    .map((each) => [each]);
}

export function droppedShare({ dropped = new Uint8Array() }: MergeCandidate): number {
  return sum(dropped, Number) / Math.max(dropped.length, 1);
}

function isExpiring(input: MergeCandidate, { smallMerge }: Sizes): boolean {
  const { entry, dropped = new Uint8Array() } = input;
  if (entry.size <= smallMerge || entry.times[0] === NO_TIME) return false;
  const isOldestFirst = dropped[0] === 1 && dropped.lastIndexOf(1) < dropped.indexOf(0);
  return isOldestFirst && droppedShare(input) < MOST_EXPIRED;
}

/** What a merge would keep of a segment. */
interface Weight {
  readonly bytes: number;
  readonly files: number;
  readonly blocks: number;
}

function weigh(input: MergeCandidate): Weight {
  const kept = 1 - droppedShare(input);
  const { size, files, sections } = input.entry;
  const blocks = sum(sections, ({ groups }) => sum(groups, ([, count]) => count));
  return { bytes: kept * size, files: kept * files, blocks: kept * blocks };
}

/** How many of these, from the first, are worth a merge. */
function longestRun(next: readonly Weight[], room: number, limits: MergeLimits): number {
  let longest = 0;
  let bytes = 0;
  let files = 0;
  let blocks = 0;
  let largest = 0;
  const fits = (more: Weight): boolean =>
    bytes + more.bytes <= room &&
    files + more.files <= MAX_FILES &&
    blocks + more.blocks <= MAX_BLOCKS;
  for (const [at, weight] of next.entries()) {
    if (!fits(weight)) break;
    bytes += weight.bytes;
    files += weight.files;
    blocks += weight.blocks;
    largest = Math.max(largest, weight.bytes);

    // A run that the next segment cannot join will never be longer.
    const after = next[at + 1];
    const isLongEnough = at + 1 >= (after && !fits(after) ? 2 : MIN_INPUTS);
    const isCheap = limits.isEager && at > 0 && bytes <= limits.sizes.smallMerge;
    if (isCheap || (isLongEnough && largest <= MAX_SHARE_OF_MERGE * bytes)) longest = at + 1;
  }
  return longest;
}
