export { type ErrorCode, LakegrepError } from './errors.js';
export type { LongCallOptions, Progress } from './long-call.js';
export type { Needle } from './predicate.js';
export { type DataType, type Field, type PrimitiveKind, typeName } from './schema.js';
export type { ByteRange, FileEntry, Store, StoreEntry } from './store.js';
export type {
  DataFile,
  DeletedRows,
  PointInTime,
  Snapshot,
  TableFormat,
  TableSource,
  TimeBounds,
  ValueReader,
} from './table-format.js';
