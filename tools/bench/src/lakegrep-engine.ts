import type { Results, Table } from '@lakegrep/query';
import { asText, type Engine, type Row } from './engine.js';

/** lakegrep's library, called as its README shows. */
export class LakegrepEngine implements Engine {
  #last: Results | undefined;

  constructor(private readonly table: Table) {}

  async rows(pattern: string): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const batch of this.#search(pattern)) {
      for (const row of batch) rows.push(row.toArray().map(asText));
    }
    return rows;
  }

  count(pattern: string): Promise<number> {
    return this.#search(pattern).count();
  }

  /** The share of the index's blocks that the last search read. */
  get shareRead(): number {
    const stats = this.#last?.stats;
    return stats ? stats.blocksRead / stats.blocksTotal : NaN;
  }

  #search(pattern: string): Results {
    return (this.#last = this.table.search(pattern, { columns: ['message'] }));
  }
}
