export { follow, load } from './load.js';
export type { LoadResult } from './loader.js';
export type { FilesOptions, InputFormat, LoadOptions } from './options.js';
export type { Source } from './files/sources.js';
export type { RecordOptions } from './record-options.js';
export type { LogFormat, LogStep } from './formats/log-format.js';
export { openFiles } from './raw/open-files.js';
export type { RuleEvaluator } from './columns/rules.js';
