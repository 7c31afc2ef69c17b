import { type Field, LakegrepError } from '@lakegrep/core';
import { grouped } from '@lakegrep/core/internal';
import { checkedCount, type SearchOptions } from './options.js';

/** How many rows are returned on each side of a match. */
export interface ContextSize {
  readonly before: number;
  readonly after: number;
}

/** True for a row that is returned only because it is near a match. */
export const CONTEXT_FIELD: Field = { name: '_context', type: { kind: 'boolean' }, nullable: true };

/** The positions of one match's context are held in memory. */
const MAX_CONTEXT = 100_000;

export function contextSize({ before = 0, after = 0 }: SearchOptions): ContextSize | undefined {
  const most = Math.max(checkedCount('before', before), checkedCount('after', after));
  if (most <= MAX_CONTEXT) return most > 0 ? { before, after } : undefined;
  const detail = `Context can be at most ${grouped(MAX_CONTEXT)} rows on each side of a match. Use a time range to read more.`;
  throw new LakegrepError('LIMIT_EXCEEDED', detail);
}
