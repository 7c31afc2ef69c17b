import { DAY_MS, hasCode } from '@lakegrep/core/internal';
import type { Database } from '../database.js';
import type { Securable } from '../securable.js';

/** The only verified client, which means that it supports every feature that an upgrade turns on. */
export const LAKEGREP = 'lakegrep';

/** lakegrep's own accesses are recorded only to this precision, so that a read seldom costs a write. */
const PRECISION_MS = 3_600_000;
const FILTER_DAYS = 30;

export interface TableAccess {
  readonly client: string;
  readonly time: number;
}

/** Records which clients use each table, and which columns they filter by. */
export class Usage {
  constructor(
    private readonly database: Database,
    private readonly clock: () => number,
  ) {}

  /** Returns the time from which a table's accesses have been recorded. */
  since({ createdAt }: Securable): number {
    const [first] = this.database.all<{ since: number }>('SELECT since FROM recording');
    return Math.max(first?.since ?? 0, createdAt.getTime());
  }

  /** Returns each client's latest access, newest first. */
  accesses({ id }: Securable): TableAccess[] {
    const sql = 'SELECT client, last_at AS time FROM accesses WHERE object_id = ? ORDER BY 2 DESC';
    return this.database.all<TableAccess>(sql, id);
  }

  noteAccess(table: Securable, client = LAKEGREP, time = this.clock()): void {
    const last = this.accesses(table).find((access) => access.client === client)?.time ?? -Infinity;
    if (time - last <= (client === LAKEGREP ? PRECISION_MS : 0)) return;
    this.#note(() =>
      this.database.run(
        'INSERT INTO accesses VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET last_at = max(last_at, excluded.last_at)',
        table.id,
        client,
        Math.floor(time),
      ),
    );
  }

  /** Returns the number of recent filters on each column, keyed by the column's name in the data files. */
  filters({ id }: Securable): Map<string, number> {
    const rows = this.database.all<{ name: string; uses: number }>(
      'SELECT stored_name AS name, sum(uses) AS uses FROM filters WHERE object_id = ? AND day > ? GROUP BY 1',
      id,
      this.#today - FILTER_DAYS,
    );
    return new Map(rows.map(({ name, uses }) => [name, uses]));
  }

  noteFilters({ id }: Securable, uses: ReadonlyMap<string, number>): void {
    const { database } = this;
    this.#note(() => {
      database.run(
        'DELETE FROM filters WHERE object_id = ? AND day <= ?',
        id,
        this.#today - FILTER_DAYS,
      );
      const sql =
        'INSERT INTO filters VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET uses = uses + excluded.uses';
      for (const [name, count] of uses) database.run(sql, id, this.#today, name, count);
    });
  }

  get #today(): number {
    return Math.floor(this.clock() / DAY_MS);
  }

  /** Ignores a failed write: a read-only catalog, or a table that was just dropped, must not fail a read. */
  #note(write: () => unknown): void {
    try {
      this.database.transaction(write);
    } catch (error) {
      if (!hasCode(error, 'CATALOG_FAILURE', 'CONCURRENT_MODIFICATION')) throw error;
    }
  }
}
