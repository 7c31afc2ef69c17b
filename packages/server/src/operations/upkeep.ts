import { setTimeout as sleep } from 'node:timers/promises';
import { warningFrom } from '@lakegrep/core/internal';
import { LakehouseCaller, type SharedLakehouse } from '@lakegrep/lakehouse/internal';
import { SqlRunner } from '@lakegrep/sql/internal';
import { maintain } from '@lakegrep/upkeep/internal';
import type { OnlyTable } from '../api/call.js';
import type { ServerSettings } from '../options.js';

/** Runs `maintain` again and again, until the signal. No failure ends it. */
export async function keepUp(
  lakehouse: SharedLakehouse,
  { maintainSeconds, memoryLimit, onLog }: ServerSettings,
  only: OnlyTable | undefined,
  signal: AbortSignal,
): Promise<void> {
  const isDue = (): Promise<boolean> =>
    sleep(1000 * maintainSeconds, true, { signal }).catch(() => false);
  while (maintainSeconds > 0 && (await isDue())) {
    // Only clustering runs any SQL, to sort rows.
    const sql = new SqlRunner(lakehouse, { memoryLimit });
    const options = { table: only?.location ?? only?.parts, signal };
    try {
      const steps = maintain(new LakehouseCaller(lakehouse), options, sql.sortRows);
      for await (const { table, detail, error } of steps)
        onLog?.({ event: 'maintain', table, detail, error: error?.message });
    } catch (error) {
      if (!signal.aborted) lakehouse.warn(warningFrom(error, 'A round of upkeep failed'));
    } finally {
      await sql.close();
    }
  }
}
