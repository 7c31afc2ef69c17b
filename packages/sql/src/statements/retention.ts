// What SET and UNSET TBLPROPERTIES do for `lakegrep.retention`.
import { type PropertyChanges, RETENTION, TIME_COLUMN } from '@lakegrep/core/internal/formats';
import { auditTable, beginChange, runChange } from '@lakegrep/lakehouse/internal';
import { expiringColumn } from '@lakegrep/upkeep/internal';
import type { Changing } from '../changes/writing.js';
import type { StatementRun } from './statement.js';

const isKey = (key: string, wanted: string): boolean => key.toLowerCase() === wanted.toLowerCase();

export function isOnlyRetention(keys: readonly string[]): boolean {
  return keys.every((key) => isKey(key, RETENTION));
}

/** Checks the time column that these properties name or need, and names it, so that it cannot change unseen. */
export function withTimeColumn({ tx }: Changing, changes: PropertyChanges): PropertyChanges {
  const keys = Object.keys(changes);
  const goesByTime = keys.some((key) => isKey(key, RETENTION) || isKey(key, TIME_COLUMN));
  if (!goesByTime || tx.layout.fields.length === 0) return changes;
  const given = keys.find((key) => isKey(key, TIME_COLUMN));
  const name = given === undefined ? tx.properties[TIME_COLUMN] : changes[given];
  return { ...changes, [given ?? TIME_COLUMN]: expiringColumn(tx.readFields, name).name };
}

/** The audit log is read-only, but for its retention. */
export async function alterAuditLog(
  run: StatementRun,
  alter: (changing: Changing) => Promise<void>,
): Promise<void> {
  const { caller, compilation } = run;
  const change = await beginChange(caller, await auditTable(caller), compilation.options);
  await runChange(change, () => alter({ ...run, ...change }));
}
