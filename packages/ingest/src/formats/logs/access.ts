import type { LogStep, NamedFormat } from '../log-format.js';

const TIME = String.raw`\[(?<timestamp>[^\]]+)\] `;

function after(start: string): LogStep[] {
  return [
    { kind: 'regex', regex: `^${start} ${TIME}` },
    {
      kind: 'fields',
      delimiters: ' ',
      names: ['bad_request', 'status', 'bytes', 'referer', 'user_agent'],
      least: 3,
    },
    // A scanner's request may be any bytes, and then stays whole.
    { kind: 'split', column: 'bad_request', names: ['method', 'path', 'protocol'] },
  ];
}

/** The common and combined formats of Apache and nginx. Fields that a site adds at the end stay in `line`. */
export const format: NamedFormat = {
  title: 'an access log of Apache or nginx',
  sign: { lines: /^\S+ \S+ .+? \[\d\d\/\w{3}\/\d{4}:[^\]]+\] ".*" \d{3} [\d-]/ },
  readings: [
    after('(?<client>[^ ,]+) (?<ident>[^ ]+) (?<user>[^ ]+)'),
    after('(?<virtual_host>[^ ,]+) (?<client>[0-9a-f.:]+) (?<ident>[^ ]+) (?<user>.*?)'),
    // A list of proxies, or a user name with spaces.
    after('(?<client>(?:[^ ]+, )*[^ ]+) (?<ident>[^ ]+) (?<user>.*?)'),
  ],
  nulls: ['-'],
  columns:
    'client STRING, ident STRING, user STRING, timestamp TIMESTAMP, bad_request STRING, status INT, bytes BIGINT, referer STRING, user_agent STRING, method STRING, path STRING, protocol STRING',
  time: ['timestamp'],
};
