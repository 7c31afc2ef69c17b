// Shared between lakegrep's own packages. It can change in any release.
export * as is from './argument-kinds.js';
export * from './arguments.js';
export * from './aws-sdk.js';
export * from './buffer-pool.js';
export * from './concurrency.js';
export * from './csv.js';
export {
  blaming,
  hasCode,
  ignoreMissing,
  ignoreUnlisted,
  invalidArgument,
  present,
  reasonOf,
  unsupported,
  warningFrom,
} from './errors.js';
export * from './gate.js';
export * from './home.js';
export * as json from './json-shape.js';
export * from './lines.js';
export * from './lists.js';
export * from './location.js';
export * from './name-match.js';
export * from './newest-file.js';
export * from './predicate.js';
export * from './row-range.js';
export { findByName, parseDecimalType, storedName, widthOf } from './schema.js';
export * from './schema-depth.js';
export * from './sql-name.js';
export * from './store-reads.js';
export * from './text-leaf.js';
export * from './time.js';
export * from './units.js';
export * from './virtual-field.js';
export * from './conflict.js';
export * from './source-capabilities.js';
export type * from './table-writer.js';
export type * from './write-capabilities.js';
export * from './write-layout.js';
export * from './retry.js';
export * from './type-syntax.js';
