import { setTimeout as sleep } from 'node:timers/promises';
import { warningFrom } from '@lakegrep/core/internal';
import { LakehouseCaller, type SharedLakehouse } from '@lakegrep/lakehouse/internal';
import { SqlRunner } from '@lakegrep/sql/internal';
import { maintain } from '@lakegrep/upkeep/internal';
import type { OnlyTable } from '../api/call.js';
import type { ServerSettings } from '../options.js';

/** Runs `maintain` periodically until `signal` aborts. A failure does not stop it. */
export async function keepUp(
  lakehouse: SharedLakehouse,
  { maintainSeconds, memoryLimit, onLog }: ServerSettings,
  only: OnlyTable | undefined,
  signal: AbortSignal,
): Promise<void> {
  const isDue = (): Promise<boolean> =>
    sleep(1000 * maintainSeconds, true, { signal }).catch(() => false);
  while (maintainSeconds > 0 && (await isDue())) {
    // DuckDB starts only to cluster a table, or to delete some of a file's rows.
    const sql = new SqlRunner(lakehouse, { memoryLimit });
    const options = { table: only?.location ?? only?.parts, signal };
    try {
      const steps = maintain(new LakehouseCaller(lakehouse), options, sql.maintenance);
      for await (const { table, detail, error } of steps)
        onLog?.({ event: 'maintain', table, detail, error: error?.message });
    } catch (error) {
      if (!signal.aborted) lakehouse.warn(warningFrom(error, 'A round of maintenance failed'));
    } finally {
      await sql.close();
    }
  }
}
