import { setTimeout as sleep } from 'node:timers/promises';
import { ADMIN } from '@lakegrep/catalog/internal';
import { warningFrom } from '@lakegrep/core/internal';
import { sessionIn, type Workspace } from '@lakegrep/sql/internal';
import type { OnlyTable } from '../api/served-tables.js';
import type { Settings } from '../options.js';

/** Runs `maintain` again and again, until the signal. No failure ends it. */
export async function keepUp(
  host: Workspace,
  { maintainSeconds, onLog }: Settings,
  only: OnlyTable | undefined,
  signal: AbortSignal,
): Promise<void> {
  const isDue = (): Promise<boolean> =>
    sleep(1000 * maintainSeconds, true, { signal }).catch(() => false);
  while (maintainSeconds > 0 && (await isDue())) {
    const session = sessionIn(host.guestFor(ADMIN));
    try {
      for await (const { table, detail, error } of session.maintain({
        table: only?.location ?? only?.parts,
        signal,
      }))
        onLog?.({ event: 'maintain', table, detail, error: error?.message });
    } catch (error) {
      if (!signal.aborted) host.warn(warningFrom(error, 'A round of upkeep failed'));
    } finally {
      await session.close();
    }
  }
}
