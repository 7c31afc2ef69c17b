// The work that follows a successful commit.
import type { LakegrepError, Store } from '@lakegrep/core';
import { warningFrom } from '@lakegrep/core/internal';
import { routeOf } from '../coordination/route.js';
import { backfill } from '../coordination/staged-commits.js';
import type { DeltaLog } from '../delta-log.js';
import { writeCheckpoint } from './checkpoint.js';
import { dueAt } from './checkpoint-schedule.js';
import type { Committed } from './commit.js';
import { cleanUpExpiredLog } from './log-clean-up.js';
import { writeCompaction } from './log-compaction.js';
import { abandonedInLog } from './unfinished-files.js';

/**
 * Backfills the commit, and writes a checkpoint or a log compaction if one is due. A failure is
 * only a warning.
 */
export async function afterCommit(
  log: DeltaLog,
  { version, metadata, route: { coordinator, table }, staged }: Committed,
  warn: ((warning: LakegrepError) => void) | undefined,
): Promise<void> {
  try {
    if (staged) {
      await backfill(table.store, log.table, [staged]);
      await coordinator.backfilled(table, version);
    }
    const due = await dueAt(table.store, log.table, version, metadata);
    if (due?.kind === 'compaction') await writeCompaction(table.store, log.table, due, version);
    if (due?.kind !== 'checkpoint') return;
    await writeCheckpoint(table.store, log, version);
    await cleanUpExpiredLog(table.store, log.table, metadata);
    for (const file of await abandonedInLog(table.store, log.table)) await table.store.delete(file);
  } catch (cause) {
    warn?.(
      warningFrom(
        cause,
        `Version ${version} of ${log.table} is committed, but log maintenance failed`,
      ),
    );
  }
}

/** Backfills the commits of writers that did not get that far. */
export async function backfillAll(store: Store, log: DeltaLog): Promise<void> {
  const route = routeOf(store, log, await log.published(store));
  const { version, staged } = await log.state(store);
  await backfill(store, log.table, staged);
  if (staged) await route.coordinator.backfilled(route.table, version);
}
