import type { NamedFormat } from '../log-format.js';

/** The files of containerd and CRI-O, as under `/var/log/pods`. The tag P marks a part of a long line. */
export const format: NamedFormat = {
  title: 'a Kubernetes container log',
  sign: { lines: /^\d{4}-\S+ std(out|err) [PF]/ },
  readings: [
    [
      { kind: 'fields', delimiters: ' ', names: ['timestamp'] },
      { kind: 'regex', regex: '^(?<stream>stdout|stderr) (?<tag>[PF][^ ]*)(?: |$)' },
      { kind: 'rest', name: 'message' },
    ],
  ],
  parts: { column: 'message', stream: 'stream', endColumn: 'tag', end: '^F' },
  columns: 'timestamp TIMESTAMP, stream STRING, tag STRING, message STRING',
  time: ['timestamp'],
};
