import { parseDuration } from './duration.js';
import { LakegrepError } from './errors.js';
import type { PropertyChanges } from './table-writer.js';
import { DAY_MS } from './time.js';

/** The table property that says how long rows are kept, by their time column. */
export const RETENTION = 'lakegrep.retention';

/** Returns milliseconds, or undefined unless the text is a time from an hour to a century. */
export function parseRetention(text: string): number | undefined {
  const ms = parseDuration(text) ?? 0;
  return ms >= DAY_MS / 24 && ms <= 36_525 * DAY_MS ? ms : undefined;
}

/** Undefined if rows are kept for ever. Another engine can set any text, and a guess could delete rows. */
export function retentionOf(properties: PropertyChanges): number | undefined {
  const text = properties[RETENTION] ?? undefined;
  const ms = text === undefined ? undefined : parseRetention(text);
  if (text === undefined || ms !== undefined) return ms;
  const detail = `The table's ${RETENTION} is "${text}". Set it to a time such as '30 days'.`;
  throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
}
