import type { NamedFormat } from '../log-format.js';

/** Zeek's tab-separated logs. Each kind has fields of its own, and a set keeps its commas. */
export const format: NamedFormat = {
  title: 'a Zeek log',
  sign: { start: /^#separator / },
  readings: [[{ kind: 'fields', delimiters: '\t' }]],
  header: '^#fields\t(.*)',
  comment: '#',
  nulls: ['-', '(empty)'],
  columns:
    'uid STRING, `id.orig_p` INT, `id.resp_p` INT, duration DOUBLE, rtt DOUBLE, orig_bytes BIGINT, resp_bytes BIGINT, version STRING',
  time: ['ts'],
};
