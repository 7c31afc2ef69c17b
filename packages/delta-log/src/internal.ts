// Shared between lakegrep's own packages. It can change in any release.
export { Append, type NewFile, type WriteLayout } from './append.js';
export { newDataFileName } from './table-folder.js';
