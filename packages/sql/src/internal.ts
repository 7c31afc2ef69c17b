// Shared between lakegrep's own packages. It can change in any release.
export { claimIndexName, fillManagedTable } from './for-commands.js';
export { RowCondition } from './row-condition.js';
export { isFinished, onOneLine } from './syntax/script.js';
export { openShared } from './sharing/shared-tables.js';
export { Workspace } from './workspace.js';
export { sessionIn } from './session.js';
export { findTable, type TableTarget } from './targets.js';
export { learnNames } from './run-statement.js';
