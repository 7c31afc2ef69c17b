// Pushes VARIANT paths down to scans. A scan follows paths in bulk and on all cores, and reads only
// the columns of a shredded file that the paths need.
import { columnRef, type Sql } from '../types/duck-sql.js';
import type { ColumnMember, VariantReading } from '../types/variant-reading.js';
import type { Relation } from './relation.js';

/** The same SQL, with a column of `input` in place of each reading that `input` can compute. */
export function withReadings(input: Pick<Relation, 'reading'>, sql: Sql): Sql {
  return sql.replaceReadings((of, reading) => input.reading?.(of, reading));
}

/** Tracks the readings that a step passes through from its inputs. */
export class ForwardedReadings {
  readonly #ids = new Set<string>();

  constructor(private readonly inputs: readonly Relation[]) {}

  readonly ask = (of: ColumnMember, reading: VariantReading): string | undefined => {
    const owner = this.inputs.find(({ columns }) => columns.some(({ id }) => id === of.id));
    const own = owner?.reading?.(of, reading);
    if (own) this.#ids.add(own);
    return own;
  };

  wanted(needed: ReadonlySet<string>): Sql[] {
    return [...this.#ids].filter((id) => needed.has(id)).map(columnRef);
  }
}
