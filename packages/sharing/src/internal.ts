// Shared between lakegrep's own packages. It can change in any release.

// The client, for catalogs that are made from a share.
export { checkedUrl, connectionOf, readProfile } from './client/profile.js';
export { Rest, type SharingRoute } from './client/rest.js';
export { placeOfProfile, sharedPlace } from './client/shared-place.js';
export { locationOf } from './client/shared-source.js';

// How two metastores find and authenticate each other.
export { type Card, MetastoreKeys, readCard } from './metastore-keys.js';
export {
  CARD_PATH,
  fetchCard,
  NOTICE_PATH,
  sendCard,
  serverUrl,
  SHARING_PATH,
} from './metastore-requests.js';
