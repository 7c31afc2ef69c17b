import type { NamedFormat } from '../log-format.js';

export const format: NamedFormat = {
  title: 'a CloudTrail log',
  sign: { start: /^\s*\{\s*"Records"\s*:\s*\[\s*(\]|\{.*"eventVersion")/s },
  records: ['Records'],
  // These have different keys for each call of each service.
  columns:
    'requestParameters VARIANT, responseElements VARIANT, additionalEventData VARIANT, serviceEventDetails VARIANT',
  time: ['eventTime'],
};
