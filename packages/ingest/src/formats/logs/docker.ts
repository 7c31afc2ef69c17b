import type { NamedFormat } from '../log-format.js';

/** Docker's `json-file` driver, which cuts a line into parts of 16 KiB. Only the last has the line's end. */
export const format: NamedFormat = {
  title: 'a Docker container log',
  sign: { lines: /^\{"log":".*","stream":"std(out|err)",/s },
  parts: { column: 'log', stream: 'stream', endColumn: 'log', end: String.raw`\n$` },
  columns: 'log STRING, stream STRING',
  time: ['time'],
};
