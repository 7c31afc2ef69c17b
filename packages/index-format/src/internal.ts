// Shared between lakegrep's own packages. It can change in any release.
export { EMPTY_SIGNATURE, leafIdOf, type SignedBlock } from './block.js';
export { drop, hasLeftovers, sweep } from './clean-up.js';
export { byTime, isWanted, NO_TIME } from './file-times.js';
export type { Hits } from './hits.js';
export { type Head, IndexFolder, type SegmentRewrite } from './index-folder.js';
export { hasSpareSections } from './layout.js';
export type { BlocksByLeaf, ListedFile, NumberedBlock, SegmentIdentity } from './listed-file.js';
export type { Listing } from './listing.js';
export type { IndexIdentity, Manifest, OldEntry, PagedEntry, SegmentEntry } from './manifest.js';
export type { Segment } from './segment.js';
export { MAX_PROBED, needlesOf } from './needles.js';
