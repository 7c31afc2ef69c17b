import type { Database } from './database.js';
import type { Securable } from './securable.js';

/** The properties of the metastore, catalogs and schemas. A table's properties are in its log. */
export class Properties {
  constructor(private readonly database: Database) {}

  /** Returns an object's properties, sorted by key. */
  of({ id }: Securable): Map<string, string> {
    const sql = 'SELECT key, value FROM properties WHERE object_id = ? ORDER BY key';
    const rows = this.database.all<Record<'key' | 'value', string>>(sql, id);
    return new Map(rows.map(({ key, value }) => [key, value]));
  }

  /** A null value removes the property. */
  set({ id }: Securable, changes: Iterable<readonly [key: string, value: string | null]>): void {
    this.database.transaction(() => {
      for (const [key, value] of changes) {
        this.database.run('DELETE FROM properties WHERE object_id = ? AND key = ?', id, key);
        if (value !== null)
          this.database.run('INSERT INTO properties VALUES (?, ?, ?)', id, key, value);
      }
    });
  }
}
