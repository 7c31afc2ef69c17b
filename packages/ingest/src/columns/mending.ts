// Advice for an integer column whose later records have fractions.
import type { Field } from '@lakegrep/core';
import { findByName, sqlName } from '@lakegrep/core/internal';
import type { InputChunk } from '../feed.js';
import { readChunk, surveyPlan } from '../reading.js';

/** Finding the columns takes a second reading of a chunk, so only the first few are tried. */
const MAX_LOOKS = 4;

export class FractionWatch {
  readonly #columns = new Set<string>();
  #looks = 0;

  /** Call it for a chunk that has rescued values. */
  async look(chunk: InputChunk, fields: readonly Field[]): Promise<void> {
    const integers = fields.filter(({ type }) => /^(byte|short|integer|long)$/.test(type.kind));
    if (integers.length === 0 || this.#looks++ >= MAX_LOOKS) return;
    const { shape } = await readChunk(chunk, surveyPlan());
    for (const [key, { kinds }] of shape?.members ?? []) {
      const field = findByName(integers, key);
      if (field && kinds.includes('double')) this.#columns.add(field.name);
    }
  }

  /** Returns a statement that makes the columns DOUBLE, and fills them from the rescued values. */
  statement(table: string, rescued: string): string | undefined {
    const changes = [...this.#columns].map((name) => {
      const own = sqlName([name]);
      return `${own} TYPE DOUBLE USING coalesce(${own}, try_cast(${sqlName([rescued])}:${own} AS DOUBLE))`;
    });
    return changes.length > 0
      ? `ALTER TABLE ${table} ALTER COLUMN ${changes.join(', ')}`
      : undefined;
  }
}
