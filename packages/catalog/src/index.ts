export { type FindOptions, findTable, type TableEntry } from './find-table.js';
