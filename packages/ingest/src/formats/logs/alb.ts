import type { NamedFormat } from '../log-format.js';

const COLUMNS = [
  'type STRING',
  'time TIMESTAMP',
  'elb STRING',
  'client STRING',
  'target STRING',
  'request_processing_time DOUBLE',
  'target_processing_time DOUBLE',
  'response_processing_time DOUBLE',
  'elb_status_code INT',
  'target_status_code INT',
  'received_bytes BIGINT',
  'sent_bytes BIGINT',
  'request STRING',
  'user_agent STRING',
  'ssl_cipher STRING',
  'ssl_protocol STRING',
  'target_group_arn STRING',
  'trace_id STRING',
  'domain_name STRING',
  'chosen_cert_arn STRING',
  'matched_rule_priority STRING',
  'request_creation_time STRING',
  'actions_executed STRING',
  'redirect_url STRING',
  'error_reason STRING',
  'target_list STRING',
  'target_status_code_list STRING',
  'classification STRING',
  'classification_reason STRING',
  'conn_trace_id STRING',
];

const names = COLUMNS.map((column) => column.replace(/ .*/, ''));

/** AWS adds fields at the end, so old files have fewer, and any that are newer stay in `line`. */
export const format: NamedFormat = {
  title: 'an Application Load Balancer log',
  sign: { lines: /^(https?|h2|grpcs|wss?) \d{4}-\S+Z app\// },
  readings: [[{ kind: 'fields', delimiters: ' ', names, least: names.indexOf('user_agent') + 1 }]],
  nulls: ['-'],
  columns: COLUMNS.join(', '),
  time: ['time'],
};
