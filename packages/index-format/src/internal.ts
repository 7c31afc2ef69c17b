// Shared between lakegrep's own packages. It can change in any release.
export { type Block, EMPTY_SIGNATURE, leafIdOf, type SignedBlock } from './block.js';
export { drop, sweep } from './clean-up.js';
export { type Head, IndexFolder } from './index-folder.js';
export type { Manifest, SegmentEntry } from './manifest.js';
export { Segment } from './segment.js';
