import type { Database } from '../database.js';
import type { Securable } from '../securable.js';

/** Facts that were read from tables' logs. The catalog keeps them because old log entries are deleted. */
export class Observations {
  constructor(private readonly database: Database) {}

  /** Returns the last version that was checked, or -1. */
  checkedVersion({ id }: Securable, tableId: string): number {
    const sql = 'SELECT version FROM log_checks WHERE object_id = ? AND table_id = ?';
    return this.database.all<{ version: number }>(sql, id, tableId)[0]?.version ?? -1;
  }

  noteChecked({ id }: Securable, tableId: string, version: number): void {
    this.database.run('INSERT OR REPLACE INTO log_checks VALUES (?, ?, ?)', id, tableId, version);
  }

  /** Returns the upgrades that a table has or once had, and whether each was applied automatically. */
  features({ id }: Securable): Map<string, boolean> {
    const sql = 'SELECT feature, is_automatic FROM features WHERE object_id = ?';
    const rows = this.database.all<{ feature: string; is_automatic: number }>(sql, id);
    return new Map(rows.map((row) => [row.feature, row.is_automatic === 1]));
  }

  noteFeatures(table: Securable, features: Iterable<string>, isAutomatic = false): void {
    const known = this.features(table);
    for (const feature of features) {
      if (known.has(feature) && !isAutomatic) continue;
      this.database.run(
        'INSERT INTO features VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET is_automatic = max(is_automatic, excluded.is_automatic)',
        table.id,
        feature,
        Number(isAutomatic),
      );
    }
  }
}
