export type { FileLocation } from './footer.js';
export { readRecords } from './read-records.js';
