// Shared between lakegrep's own packages. It can change in any release.

// Delta as a format. Everything that writes goes through its `TableWriter`.
export { deltaFormat } from './delta-format.js';

// For commit coordinators.
export { CATALOG_MANAGED, COORDINATOR } from './coordination/keys.js';
export { unstage } from './coordination/staged-commits.js';

// For Delta Sharing, whose messages are the actions of a Delta log.
export {
  type AddFile,
  type FileAction,
  type Metadata,
  parseAction,
  type Protocol,
  type TableConfiguration,
} from './actions.js';
export { inlineVector, locate, readDeletionVector } from './deletion-vector.js';
export { type DeltaLog, deltaLogOf } from './delta-log.js';
export { COLUMN_ID, type DeltaType, PHYSICAL_NAME } from './delta-schema.js';
export type { FileSelection } from './files/selections.js';
export type { LogState } from './log-replay.js';
export { checkFeed, feedOf } from './operations/change-feed.js';
export { commitTime, historyOf } from './operations/history.js';
export { resolvePath } from './paths.js';
export { CHANGE_FEED, isOn } from './properties.js';
export { mappingMode } from './reader-features.js';
export { fieldsOf, toSnapshot } from './snapshot.js';
export { versionSince } from './time-travel.js';
export { toDeltaType } from './write/new-table.js';
export { recordedRows } from './write/statistics.js';
export {
  featuresOf,
  PLAIN_PROTOCOL,
  protocolOf,
  upgraded,
  usesFeature,
} from './write/table-features.js';
