// Shared between lakegrep's own packages. It can change in any release.

// Delta as a format. Everything that writes goes through its `TableWriter`.
export { deltaFormat } from './delta-format.js';

// For commit coordinators.
export { CATALOG_MANAGED, COORDINATOR } from './coordination/keys.js';
export { unstage } from './coordination/staged-commits.js';
