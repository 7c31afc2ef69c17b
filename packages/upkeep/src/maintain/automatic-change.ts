// The transactions that maintenance makes of its own accord.
import { createHash } from 'node:crypto';
import {
  beginChange,
  runChange,
  type TableChange,
  type TableHandle,
} from '@lakegrep/lakehouse/internal';
import type { TableVisit } from './chore.js';

export function begin({ caller, table, options }: TableVisit): Promise<TableChange> {
  return beginChange(caller, table, { ...options, listsFiles: false, userName: authorOf(table) });
}

export async function changeAutomatically<T>(
  visit: TableVisit,
  work: (change: TableChange) => Promise<T>,
): Promise<T> {
  const change = await begin(visit);
  return runChange(change, () => work(change));
}

/**
 * The user name for the table's history. It is synthetic, and the same for all of a table's
 * automatic commits.
 */
function authorOf({ object, location }: TableHandle): string {
  const hash = createHash('sha256')
    .update(object?.details.location ?? location)
    .digest('hex');
  return `${hash.slice(0, 8)}-${hash.slice(8, 10)}`;
}
