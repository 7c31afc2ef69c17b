// Shared between lakegrep's own packages. It can change in any release.

// Shares, recipients and providers.
export { checkSharedName, type Named, NamedList, type SharingKind } from './sharing/named.js';
export type { EntryDetails, ShareEntry } from './sharing/shares.js';
export {
  checkRecipientProperty,
  type Recipient,
  type SharingCaller,
} from './sharing/recipients.js';
export type { ProviderDetails } from './sharing/providers.js';
export { DEFAULT_PORT } from './sharing/identity.js';
