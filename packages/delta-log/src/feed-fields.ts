import type { Field } from '@lakegrep/core';
import { CHANGE_TYPE } from '@lakegrep/core/internal/formats';

/** The columns that a change data feed adds to the table's. Its files hold only the first. */
export const FEED_FIELDS: readonly Field[] = [
  CHANGE_TYPE,
  { name: '_commit_version', type: { kind: 'long' }, nullable: true },
  { name: '_commit_timestamp', type: { kind: 'timestamp' }, nullable: true },
];
