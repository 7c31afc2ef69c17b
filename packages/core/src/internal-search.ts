// Shared between lakegrep's own packages. It can change in any release.

// What a search asks for, and in which leaves and rows.
export {
  atomsOf,
  type Contains,
  type FineNeedle,
  joinArms,
  type Predicate,
  simplify,
} from './predicate.js';
export {
  keyOf,
  type LeafPart,
  startsWithKey,
  type TextLeaf,
  textLeaves,
  type VariantSteps,
} from './text-leaf.js';
export { intersection, overlaps, type RowRanges, shift, spanOf, union } from './row-range.js';
export { mayOverlap, type TimeRange } from './time.js';
export {
  constantIn,
  type Fill,
  hiddenField,
  lineageFields,
  ROW_INDEX,
  type VirtualField,
} from './virtual-field.js';
export { type NameMatch, stillMatch } from './name-match.js';
