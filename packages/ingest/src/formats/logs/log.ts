import type { NamedFormat } from '../log-format.js';

/** Any text with a time near the start of each record. A stack trace stays with its record. */
export const format: NamedFormat = {
  title: 'a log with times',
  sign: { start: /\d:\d\d:\d\d|^\[?\d{10}/m },
  readings: [[]],
  startsWithTime: true,
  // An exception's message may have a time of its own.
  continuation: String.raw`^(?:[ \t]+[^ \t0-9]|Caused by:|[A-Za-z0-9_.$]+(?:Exception|Error):)`,
  time: ['line'],
};
