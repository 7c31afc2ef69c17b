import type { NamedFormat } from '../log-format.js';

export const format: NamedFormat = {
  title: 'key=value pairs',
  sign: { lines: /^[\w.@/-]+=("(?:[^"\\]|\\.)*"|\S*) +[\w.@/-]+=/ },
  readings: [[{ kind: 'pairs' }]],
  // Such as the stack trace of a panic.
  recordStart: String.raw`^[^\s=]+=`,
  time: ['timestamp', '@timestamp', 'time', 'ts', 't', 'line'],
};
