// Shared between lakegrep's own packages. It can change in any release.
export { Access } from './access.js';
export { Catalog } from './catalog.js';
export { catalogCoordinator, type Claim, type Commits } from './commits.js';
export type { Lease } from './leases.js';
export { ADMIN, EVERYONE } from './principals.js';
export { checkGrantable, type Privilege, PRIVILEGES } from './privileges.js';
export * from './securable.js';
export * from './upgrades/features.js';
export { FilterTally } from './upgrades/filter-tally.js';
export * from './upgrades/settings.js';
export { LAKEGREP, type TableAccess } from './upgrades/usage.js';
export { type AuditEvent, EVENT_FILE } from './audit-log.js';
export { DEFAULT_PORT, SHARING_PATH } from './sharing/identity.js';
export { checkSharedName, type Named, type NamedList, type SharingKind } from './sharing/named.js';
export * from './sharing/notices.js';
export { type ProviderDetails } from './sharing/providers.js';
export {
  type SharingCaller,
  checkRecipientProperty,
  type Recipient,
} from './sharing/recipients.js';
export type { ShareEntry, EntryDetails } from './sharing/shares.js';
export type { UserToken } from './user-tokens.js';
