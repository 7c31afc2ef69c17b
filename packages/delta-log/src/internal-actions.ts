// Shared between lakegrep's own packages. It can change in any release.
// Delta Sharing's messages are the actions of a Delta log.

export { type AddFile, type FileAction, type TableConfiguration } from './actions.js';

// From a table to actions, for a server.
export { ActionLog, type ActionVersion } from './as-actions/action-log.js';
export { configurationOf, mappedName } from './as-actions/foreign-table.js';
export {
  hasChangeFeed,
  partitionFieldsOf,
  readerNeedsOf,
  readerPropertiesOf,
} from './as-actions/reader-needs.js';
export { inlineVector } from './deletion-vector.js';
export { recordedRows } from './write/statistics.js';

// From actions to a table, for a client.
export { parseAction } from './actions.js';
export { feedOf } from './operations/change-feed.js';
export { toSnapshot } from './snapshot.js';
export { PLAIN_PROTOCOL } from './write/table-features.js';
