import type { Field } from '@lakegrep/core';
import { storedName } from '@lakegrep/core/internal';
import type { Securable } from '../securable.js';

const PAUSE_MS = 2000;

/** Counts filters in memory and saves them in batches, so that quick queries do not each wait for a write. */
export class FilterTally {
  readonly #unsaved = new Map<number, [Securable, Map<string, number>]>();
  #pause: NodeJS.Timeout | undefined;

  constructor(
    private readonly save: (table: Securable, uses: ReadonlyMap<string, number>) => void,
  ) {}

  count(table: Securable, columns: readonly Field[]): void {
    const [, uses = new Map<string, number>()] = this.#unsaved.get(table.id) ?? [];
    for (const name of columns.map(storedName)) uses.set(name, (uses.get(name) ?? 0) + 1);
    this.#unsaved.set(table.id, [table, uses]);
    if (this.#pause) return;
    this.flush();
    this.#pause = setTimeout(() => this.flush(), PAUSE_MS).unref();
  }

  flush(): void {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    const unsaved = [...this.#unsaved.values()];
    this.#unsaved.clear();
    for (const [table, uses] of unsaved) this.save(table, uses);
  }
}
