import type { NamedFormat } from '../log-format.js';

/** The extended log format of IIS and CloudFront. The fields can change whenever the server restarts. */
export const format: NamedFormat = {
  title: 'a W3C extended log',
  sign: { start: /^(#.*\r?\n)*#Fields:/ },
  readings: [[{ kind: 'fields', delimiters: '\t ' }]],
  header: '^#Fields:(.*)',
  comment: '^#',
  nulls: ['-'],
  columns:
    '`cs-uri-query` STRING, `cs-username` STRING, `sc-status` INT, `sc-bytes` BIGINT, `cs-bytes` BIGINT, `time-taken` DOUBLE',
  time: ['date time', 'line'],
  timeZone: 'UTC',
};
