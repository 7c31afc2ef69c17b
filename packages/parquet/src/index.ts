export type { FileLocation } from './footer.js';
export { parquet } from './folder/parquet-table.js';
export { readRecords } from './read-records.js';
