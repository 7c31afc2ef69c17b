// Shared between lakegrep's own packages. It can change in any release.
export { checkedUrl, connectionOf, readProfile } from './client/profile.js';
export { failure, objectIn, send } from './client/requests.js';
export { Rest, type SharingRoute } from './client/rest.js';
export { placeOfProfile, sharedPlace } from './client/shared-place.js';
export { locationOf, SharedSource } from './client/shared-source.js';
export { type Card, MetastoreKeys, readCard } from './metastore-keys.js';
export { pageOf } from './server/listing.js';
export { RequestParameters } from './server/parameters.js';
export {
  bindCondition,
  type PartitionCondition,
  type PartitionFilter,
} from './server/partition-filter.js';
export { notShared, Refusal, refusalFor } from './server/refusal.js';
export { Sealer } from './server/sealer.js';
export * from './server/table-calls.js';
export { type SharedTable, versionOf } from './server/table-version.js';
export { CAPABILITIES, MAX_BODY_BYTES } from './wire.js';
