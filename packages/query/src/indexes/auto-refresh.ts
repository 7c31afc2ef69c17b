import type { LongCallOptions } from '@lakegrep/core';
import { warningFrom } from '@lakegrep/core/internal';
import type { TableContext } from '../context.js';
import { MeteredStore } from '../metered-store.js';
import { outlineOf } from '../search/outline.js';
import { Refresh } from './refresh.js';

/**
 * Refreshes the indexes that have `autoRefresh`, after a write. The write is already committed, so
 * any failure is only a warning. Segments are not checked for damage, which would add a fixed cost
 * to every write.
 */
export async function autoRefresh(
  table: Pick<TableContext, 'store' | 'source' | 'indexes' | 'warn'>,
  options: LongCallOptions,
): Promise<void> {
  const store = new MeteredStore(table.store, options.signal);
  const failed = (what: string, cause: unknown): [] => {
    table.warn(warningFrom(cause, `The write is committed, but ${what} not refreshed`));
    return [];
  };
  const all = await table.indexes
    .live(store, table.warn)
    .catch((cause: unknown) => failed("the table's indexes were", cause));
  for (const index of all.filter(({ manifest }) => manifest.autoRefresh)) {
    try {
      await new Refresh(store, index, await outlineOf(table.source, store), options).run({
        isAfterWrite: true,
      });
    } catch (cause) {
      failed(`index ${index.manifest.name} was`, cause);
    }
  }
}
