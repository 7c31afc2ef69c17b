import type { LogStep, NamedFormat } from '../log-format.js';

const regex = (source: string): LogStep => ({ kind: 'regex', regex: source });

const PRIORITY = '(?:<(?<priority>[0-9]+)>)';
/** rsyslog's files have RFC 3339 times, and RFC 3164's have no year. */
const TIME = '(?<timestamp>[A-Z][a-z]{2} +[0-9]+ [0-9]+:[0-9:.]+|[0-9]{4}-[^ ]+)';
const HOST = regex('^(?<host>(?::*[^ :])+)(?: |$)');
const TAG = regex(String.raw`^(?<app>[^ :\[]+)(?:\[(?<pid>[^\]]*)\])?:(?: |$)`);
const MESSAGE: LogStep = { kind: 'rest', name: 'message' };
const START = regex(`^${PRIORITY}?${TIME} `);
/** Cisco's firewalls write the year, and a colon of its own. */
const CISCO = regex(
  `^${PRIORITY}?(?<timestamp>[A-Z][a-z]{2} +[0-9]+ [0-9]{4} [0-9:.]*[0-9]):? (?:(?<host>[^ %:]+) )?(?:: )?`,
);

const RFC_5424: LogStep[] = [
  regex(`^${PRIORITY}1 `),
  { kind: 'fields', delimiters: ' ', names: ['timestamp', 'host', 'app', 'pid', 'message_id'] },
  // The message may start with a byte-order mark.
  regex(String.raw`^(?<structured_data>-|(?:\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\])+)(?: \x{FEFF}?|$)`),
  MESSAGE,
];

/** RFC 3164, RFC 5424, and the files that rsyslog and `journalctl` write. */
export const format: NamedFormat = {
  title: 'syslog',
  sign: {
    lines:
      /^(<\d+>1 \S+ \S+ |(<\d+>)?([A-Z][a-z]{2} +\d+ (\d{4} )?\d\d:\d\d:[\d.]+:? \S+ |\d{4}-\S+T\S+ (?!([A-Z]+|trace|debug|info|warn|warning|error|fatal) )[\w.-]+ [^\s:]+: ))/,
  },
  readings: [
    [START, HOST, TAG, MESSAGE],
    RFC_5424,
    [START, TAG, MESSAGE],
    [START, HOST, MESSAGE],
    [CISCO, MESSAGE],
  ],
  nulls: ['-'],
  // `journalctl` marks each boot with such a line.
  comment: '^-- (?:Boot [0-9a-f]+|Reboot|No entries|(?:Logs|Journal) begins? at .*) --$',
  recordStart: '^(?:<[0-9]+>|[A-Z][a-z]{2} +[0-9]+ [0-9]|[0-9]{4}-[0-9])',
  columns:
    'priority INT, timestamp TIMESTAMP, host STRING, app STRING, pid STRING, message STRING, message_id STRING, structured_data STRING',
  time: ['timestamp'],
};
