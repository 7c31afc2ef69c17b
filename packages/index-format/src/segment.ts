import type { Store } from '@lakegrep/core';
import type { FineNeedle } from '@lakegrep/core/internal/search';
import type { Hits } from './hits.js';
import type { ListedFile, SegmentIdentity } from './listed-file.js';
import type { Listing } from './listing.js';

/**
 * One immutable file of an index, in either format. It describes whole data files, in all the
 * indexed columns. Damage to it is `INDEX_CORRUPT`.
 */
export interface Segment extends SegmentIdentity {
  /** Whether the segment's text was folded and split with this program's Unicode version. */
  readonly hasOurUnicode: boolean;
  /**
   * Lists the segment's files, or at least those with one of `times`, which must be ascending.
   * Repeating a request returns the same object.
   */
  listing(store: Store, times?: readonly number[]): Promise<Listing>;
  /** All its files in their stored order, as a stream. */
  files(store: Store): AsyncIterable<readonly ListedFile[]>;
  /**
   * Returns the blocks that may match, or undefined if the index cannot tell, as for a needle
   * shorter than a gram.
   */
  probe(store: Store, needle: FineNeedle): Promise<Hits | undefined>;
  /**
   * Verifies the segment, bypassing caches: all of it, or about `mostBytes` if it is larger and can
   * be read in part.
   */
  verify(store: Store, mostBytes?: number): Promise<void>;
}
