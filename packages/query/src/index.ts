export { LakegrepError } from '@lakegrep/core';
export type { IndexDescription } from './indexes/describe.js';
export type { BuildResult, CreateIndexOptions } from './indexes/life-cycle.js';
export type { RefreshOptions } from './indexes/refresh.js';
export type { OpenOptions } from './open-options.js';
export { openTable } from './open-table.js';
export type { ArrowOptions, EncodedRows, TextRow } from './search/encoded-rows.js';
export type { ReadOptions, SearchOptions } from './search/options.js';
export type { Results, ResultShape } from './search/results.js';
export type { SearchStats } from './search/stats.js';
export type { Table } from './table.js';

export { combineTables, type Searchable } from './searchable.js';

export type { SearchCondition } from './search/condition.js';
