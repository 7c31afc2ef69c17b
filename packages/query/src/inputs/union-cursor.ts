// The cursor of several tables holds each table's own.
import { hash } from 'node:crypto';
import { json } from '@lakegrep/core/internal';
import { CURSOR_FORMAT, readingCursor } from '../search/cursor.js';
import type { ReadOptions } from '../search/options.js';

export class UnionCursor {
  readonly #cursors: Map<string, string>;
  readonly #keys = new Set<string>();

  constructor(private readonly options: ReadOptions) {
    this.#cursors = new Map(options.cursor === undefined ? [] : parse(options.cursor));
  }

  /**
   * A table is known by its location, however its name is spelt. The location is hashed, since a
   * server's client sees the cursor. A table that the cursor lacks is new, so all its rows are read.
   */
  optionsOf(location: string): Pick<ReadOptions, 'cursor' | 'onCursor' | 'fromNow'> {
    const { cursor: given, onCursor } = this.options;
    const key = hash('sha256', location, 'base64url');
    const fromNow = given === undefined && this.options.fromNow;
    this.#keys.add(key);
    const tell = (cursor: string): void | Promise<void> => {
      const tables = Object.fromEntries(this.#cursors.set(key, cursor));
      // Otherwise the tables that have yet to start would count as new.
      if (fromNow && this.#cursors.size < this.#keys.size) return;
      return onCursor?.(JSON.stringify({ version: CURSOR_FORMAT, tables }));
    };
    return { cursor: this.#cursors.get(key), onCursor: onCursor && tell, fromNow };
  }
}

function parse(text: string): [key: string, cursor: string][] {
  return readingCursor(text, ({ tables }) => {
    if (tables === undefined) throw new Error('it is for one table, and several are searched');
    const entries = Object.entries(json.object(tables, 'tables'));
    return entries.map(([key, cursor]) => [key, json.text(cursor, key)]);
  });
}
