export { type ErrorCode, LakegrepError } from './errors.js';
export type { LongCallOptions, Progress } from './long-call.js';
export type { Needle } from './predicate.js';
export type { RowRange } from './row-range.js';
export { type DataType, type Field, type PrimitiveKind, typeName } from './schema.js';
export type { ByteRange, FileEntry, Store, StoreEntry } from './store.js';
export type {
  DataFile,
  DeletedRows,
  DeletesReader,
  FileCandidates,
  FileFilter,
  Lender,
  Lineage,
  SearchHint,
  WantedValues,
  PointInTime,
  Snapshot,
  TableFormat,
  TableSource,
  TimeBounds,
  TypeConflict,
  ValueReader,
} from './table-format.js';
export type { Operation, TableDefinition } from './table-writer.js';
export type { FieldKey } from './text-leaf.js';
