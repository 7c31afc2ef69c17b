import type { Securable } from '@lakegrep/catalog/internal';
import { hasCode, storedName, sum } from '@lakegrep/core/internal';
import type { ColumnPath, TableTransaction } from '@lakegrep/core/internal/formats';
import type { SharedLakehouse } from '@lakegrep/lakehouse/internal';

/** Each extra clustering column makes data skipping on the other columns less effective. */
const MAX_KEYS = 2;
/** New keys cost a rewrite of the whole table, so they must be used often, and be clearly better. */
const MIN_USES = 3;
const MIN_GAIN = 1.5;

/**
 * Returns better clustering columns for a table with CLUSTER BY AUTO, or undefined to keep its
 * current `paths`.
 */
export function betterKeys(
  lakehouse: SharedLakehouse,
  table: Securable,
  tx: TableTransaction,
  paths: readonly ColumnPath[],
): string[][] | undefined {
  lakehouse.filters.flush();
  const counts = lakehouse.catalog.usage.filters(table);
  const uses = new Map(
    tx.snapshot?.schema.map((field) => [field.name, counts.get(storedName(field)) ?? 0]),
  );
  const usesOf = (name: string): number => uses.get(name) ?? 0;
  const ranked = [...uses.keys()]
    .filter((name) => usesOf(name) >= MIN_USES && isOrderable(tx, [name]))
    .sort((a, b) => usesOf(b) - usesOf(a));
  const best = ranked
    .filter((name) => 2 * usesOf(name) >= usesOf(ranked[0] ?? ''))
    .slice(0, MAX_KEYS);

  if (!paths.every((path) => isOrderable(tx, path))) return best.map((name) => [name]);
  const current = paths.map((path) => path.join('.'));
  const isBetter = sum(best, usesOf) > MIN_GAIN * sum(current, usesOf);
  const hasIdleKey = best.length > 0 && current.some((name) => usesOf(name) === 0);
  return isBetter || hasIdleKey ? best.map((name) => [name]) : undefined;
}

function isOrderable(tx: TableTransaction, path: ColumnPath): boolean {
  try {
    return tx.compaction.orderable([path]).length > 0;
  } catch (error) {
    if (hasCode(error, 'DELTA_CLUSTER_BY_INVALID')) return false;
    throw error;
  }
}
