import type { Store } from '@lakegrep/core';
import type { FineNeedle } from '@lakegrep/core/internal';
import type { Hits } from './hits.js';
import type { ListedFile, SegmentIdentity } from './listed-file.js';
import type { Listing } from './listing.js';

/**
 * One immutable file of an index, in either format. It describes whole data files, in all the
 * indexed columns. Damage to it is `INDEX_CORRUPT`.
 */
export interface Segment extends SegmentIdentity {
  /** Whether its text was folded and split by the Unicode tables that this program has. */
  readonly hasOurUnicode: boolean;
  /**
   * Its files, or at least those that have one of `times`, which ascend. It gives the same object
   * when it is asked for the same again.
   */
  listing(store: Store, times?: readonly number[]): Promise<Listing>;
  /** All its files in their stored order, as a stream. */
  files(store: Store): AsyncIterable<readonly ListedFile[]>;
  /** Undefined if the index cannot tell, as for a needle that is shorter than a gram. */
  probe(store: Store, needle: FineNeedle): Promise<Hits | undefined>;
  /** Reads it afresh: all of it, or about `mostBytes` if it is larger and can be read in part. */
  verify(store: Store, mostBytes?: number): Promise<void>;
}
