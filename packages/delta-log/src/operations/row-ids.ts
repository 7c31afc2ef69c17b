// Assigns ids to the rows that a table already has, and removes them again.
import { isConflict } from '@lakegrep/core/internal/formats';
import type { AddFile } from '../actions.js';
import { lineageOf } from '../lineage.js';
import { configured, ROW_TRACKING_SUSPENDED } from '../properties.js';
import { lacksRowIds, withoutRowIds } from '../write/row-tracking.js';
import type { Begin, Transaction } from '../write/transaction.js';

const FILES_IN_A_COMMIT = 10_000;
const MAX_CONFLICTS = 100;

/** The caller must have suspended row tracking, so that no writer assigns more ids. */
export function removeRowIds(begin: Begin): Promise<void> {
  const has = (add: AddFile): boolean =>
    (add.baseRowId ?? add.defaultRowCommitVersion) !== undefined;
  return relist(begin, 'ROW TRACKING UNBACKFILL', has);
}

/**
 * Whether the table, as the transaction read it, has rows without ids, or could still gain such
 * rows.
 */
export async function needsRowIds({ store, log, base }: Transaction): Promise<boolean> {
  if (!base) return false;
  return !lineageOf(base) || log.hasFile(store, base, lacksRowIds);
}

export async function giveRowIds(begin: Begin): Promise<void> {
  // Once the protocol has the feature, every writer numbers the files that it adds.
  const tx = await begin();
  if (!lineageOf(tx.config)) {
    tx.alter(configured(tx.config.metadata, { [ROW_TRACKING_SUSPENDED]: null }), ['rowTracking']);
    await tx.commit({
      name: 'UPGRADE PROTOCOL',
      parameters: { newProtocol: JSON.stringify(tx.config.protocol) },
    });
  }
  await relist(begin, 'ROW TRACKING BACKFILL', lacksRowIds);
}

/** Lists files again with no ids. The commit numbers them if, and only if, the table tracks rows. */
async function relist(begin: Begin, name: string, isDue: (add: AddFile) => boolean): Promise<void> {
  let batchId = 0;
  let conflicts = 0;
  for (;;) {
    const tx = await begin();
    const due = await tx.listSome(isDue, FILES_IN_A_COMMIT);
    // Another writer has switched row tracking the other way, so further commits would never finish
    // the job.
    const isFutile = (isDue === lacksRowIds) !== (lineageOf(tx.config) !== undefined);
    if (due.length === 0 || isFutile) return;
    for (const add of due) tx.changes.relisted.push(withoutRowIds(add));
    try {
      await tx.commit({ name, parameters: { batchId: String(batchId) }, changesData: false });
      batchId++;
    } catch (error) {
      if (!isConflict(error) || ++conflicts > MAX_CONFLICTS) throw error;
    }
  }
}
