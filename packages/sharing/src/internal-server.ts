// Shared between lakegrep's own packages. It can change in any release.

// The server's side of the protocol.
export {
  answerChanges,
  answerMetadata,
  answerQuery,
  answerVersion,
  PIN_MS,
  type ProtocolAnswer,
  type TableCall,
} from './server/table-calls.js';
export { versionOf } from './server/table-version.js';
export {
  bindCondition,
  type PartitionCondition,
  type PartitionFilter,
} from './server/partition-filter.js';
export { pageOf } from './server/listing.js';
export { RequestParameters } from './server/parameters.js';
export { notShared, Refusal, refusalFor } from './server/refusal.js';
export { Sealer } from './server/sealer.js';
export { CAPABILITIES, MAX_BODY_BYTES } from './wire.js';
