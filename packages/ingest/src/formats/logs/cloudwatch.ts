import type { NamedFormat } from '../log-format.js';

/** What a subscription delivers, or `aws logs filter-log-events` prints. Each event gets its group and stream. */
export const format: NamedFormat = {
  title: 'CloudWatch log events',
  sign: {
    start:
      /^\s*\{\s*("messageType"\s*:\s*"(DATA|CONTROL)_MESSAGE"|"events"\s*:\s*\[.*"ingestionTime")/s,
  },
  records: ['logEvents', 'events'],
  columns: 'message STRING',
  time: ['timestamp'],
};
