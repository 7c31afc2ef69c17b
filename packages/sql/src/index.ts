export { LakegrepError } from '@lakegrep/core';
export type { Completions } from './completion.js';
export type { MaintainOptions, MaintenanceStep } from './maintain/maintain.js';
export type { SqlResult } from './result.js';
export { openSession, type Session, type StatementOptions } from './session.js';
export { SqlError } from './sql-error.js';
export type { SessionOptions } from './workspace.js';
