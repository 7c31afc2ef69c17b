// Shared between lakegrep's own packages. It can change in any release.

// Errors, and checks of arguments and of JSON.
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
export { conflict, isConflict } from './conflict.js';
export {
  type ArgumentKind,
  checkArgument,
  checkedOptions,
  emitWarning,
  type OptionKinds,
  propertyTexts,
} from './arguments.js';
export * as is from './argument-kinds.js';
export * as json from './json-shape.js';

// Concurrency and retries.
export {
  bothOf,
  collect,
  flatMapOrdered,
  mapOrdered,
  type Pace,
  REQUEST_WIDTH,
  TASK_WIDTH,
} from './concurrency.js';
export { Gate } from './gate.js';
export { networkCode, Retry, retrying } from './retry.js';

// Locations, and reading from a store.
export {
  decodePercent,
  indexFolderOf,
  isUrl,
  sharedName,
  splitLocation,
  toLocation,
  withHost,
} from './location.js';
export { CATALOG_FILE, hasCatalog, homeFolder } from './home.js';
export { asBuffer, listFiles, piecesOf, readChunks, readRange } from './store-reads.js';
export { borrowBuffer, recycle } from './buffer-pool.js';
export { NewestFile } from './newest-file.js';
export { withoutSdkNotice } from './aws-sdk.js';

// Schemas and names.
export { findByName, parseDecimalType, storedName, widthOf } from './schema.js';
export { checkSchemaDepth } from './schema-depth.js';
export {
  type NamedType,
  type ParsedType,
  readFields,
  readType,
  type TypeTokens,
} from './type-syntax.js';
export { sqlName, typedName, unquoted } from './sql-name.js';
export { type NameMatch, stillMatch } from './name-match.js';

// What a search asks for, and where.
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
export {
  dateOf,
  DAY_MS,
  floorDivide,
  FOREVER,
  mayOverlap,
  MICROS_PER_DAY,
  parseDate,
  parseTime,
  type TimeRange,
} from './time.js';
export {
  constantIn,
  type Fill,
  hiddenField,
  lineageFields,
  ROW_INDEX,
  type VirtualField,
} from './virtual-field.js';

// What a format offers beyond reading.
export {
  type CapableFormat,
  type CapableSource,
  type CommitRecord,
  type FeedBound,
  lacksCapability,
  type TableMetadata,
  type WritableFormat,
} from './source-capabilities.js';
export type {
  ApplicationRecord,
  BeginOptions,
  Constraint,
  HeldCommit,
  PropertyChanges,
  TableTransaction,
  TableWriter,
  VacuumOptions,
} from './table-writer.js';
export {
  CHANGE_TYPE,
  LOAD_PROGRESS,
  type RowWriter,
  type WriteLayout,
  type WrittenFile,
} from './write-layout.js';
export type {
  ChangeFeedWriter,
  ClusteringEditor,
  ColumnChange,
  ColumnEditor,
  ColumnPath,
  ColumnPosition,
  CompactionPlanner,
  CompactionRound,
  ConstraintEditor,
  DeletionVectors,
  TableCopy,
} from './write-capabilities.js';

// Lists and text.
export { groupBy, partitionPoint, sum } from './lists.js';
export { linesOf } from './lines.js';
export { type CsvColumn, csvOf, holdsNumbers } from './csv.js';
export { jsonArrayOf } from './json-array.js';
export { byteSize, counted, duration, grouped, parseByteSize } from './units.js';
