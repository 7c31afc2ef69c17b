export { load, type LoadOptions, type LoadResult } from './load.js';
export type { InputFormat } from './records.js';
export type { Source } from './sources.js';
