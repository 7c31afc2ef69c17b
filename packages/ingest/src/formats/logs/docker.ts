import type { NamedFormat } from '../log-format.js';

/** Docker's `json-file` driver, which cuts a line into parts of 16 KiB. Only the last has the line's end, if the program wrote one. */
export const format: NamedFormat = {
  title: 'a Docker container log',
  sign: { lines: /^\{"log":".*","stream":"std(out|err)",/s },
  parts: {
    column: 'log',
    stream: 'stream',
    endColumn: 'log',
    end: String.raw`\n$`,
    leastBytes: 16_000,
  },
  columns: 'log STRING, stream STRING',
  time: ['time'],
};
