// The cursor of several tables holds each table's own, by its label.
import { json } from '@lakegrep/core/internal';
import { CURSOR_FORMAT, readingCursor } from '../search/cursor.js';
import type { ReadOptions } from '../search/options.js';


export class UnionCursor {
  readonly #cursors: Map<string, string>;

  constructor(private readonly options: ReadOptions) {
    this.#cursors = new Map(options.cursor === undefined ? [] : parse(options.cursor));
  }

  /** A table that the cursor lacks starts as it would with no cursor. */
  optionsOf(label: string): Pick<ReadOptions, 'cursor' | 'onCursor'> {
    const { onCursor } = this.options;
    const tell = (cursor: string): void | Promise<void> => {
      const tables = Object.fromEntries(this.#cursors.set(label, cursor));
      return onCursor?.(JSON.stringify({ version: CURSOR_FORMAT, tables }));
    };
    return { cursor: this.#cursors.get(label), onCursor: onCursor && tell };
  }
}

function parse(text: string): [label: string, cursor: string][] {
  return readingCursor(text, ({ tables }) => {
    if (tables === undefined) throw new Error('it is for one table, and several are searched');
    const entries = Object.entries(json.object(tables, 'tables'));
    return entries.map(([label, cursor]) => [label, json.text(cursor, label)]);
  });
}
