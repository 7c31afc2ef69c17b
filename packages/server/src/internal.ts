// Shared between lakegrep's own packages. It can change in any release.
export type * from './api/wire.js';
