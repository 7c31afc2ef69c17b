import type { NamedFormat } from '../log-format.js';

const DEFAULT_FIELDS =
  'version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status';

/** A file on S3 names its fields in its first line. With no header, the fields are the default ones. */
export const format: NamedFormat = {
  title: 'a VPC flow log',
  sign: { start: /^([a-z\d-]+ )*(srcaddr|interface-id) [a-z\d -]+\r?\n|^2 \d{12} eni-/ },
  readings: [[{ kind: 'fields', delimiters: ' ', names: DEFAULT_FIELDS.split(' ') }]],
  header: '^((?:[a-z][a-z0-9-]* )*(?:srcaddr|interface-id|start)(?: [a-z][a-z0-9-]*)*) *$',
  nulls: ['-'],
  // An account's id may start with 0.
  columns:
    'version INT, `account-id` STRING, `interface-id` STRING, srcaddr STRING, dstaddr STRING, srcport INT, dstport INT, protocol INT, packets BIGINT, bytes BIGINT, start TIMESTAMP, `end` BIGINT, action STRING, `log-status` STRING, `tcp-flags` INT',
  time: ['start'],
};
