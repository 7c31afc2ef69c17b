import { LakegrepError } from '@lakegrep/core';
import type { Coordinators } from '@lakegrep/delta-log';
import type { OpenOptions } from '@lakegrep/query';
import { openContext, type TableContext } from '@lakegrep/query/internal';
import { placeOfProfile } from '@lakegrep/sharing/internal';
import { LRUCache } from 'lru-cache';
import type { TableLocation } from './catalog-provider.js';
import type { ProviderHost } from './providers/provider-kind.js';

/** A location, and what the catalog adds to it. */
export interface TablePlace extends TableLocation {
  /** True for a managed table that is reached by its name. Only such a table can commit through the catalog. */
  readonly isManaged?: boolean;
  /** Set if the table has a store of its own, so that no other catalog's name is served with its credentials. */
  readonly owner?: string;
}

const MAX_OPEN_TABLES = 32;

/** Keeps tables open, so that a later call reads only what is new in their logs. */
export class OpenTables {
  readonly #tables = new LRUCache<string, Promise<TableContext>>({ max: MAX_OPEN_TABLES });

  constructor(
    private readonly host: ProviderHost,
    private readonly coordinatorsFor: (isManaged: boolean) => Coordinators,
  ) {}

  /** The arguments of `openTable`, for a caller that opens the table itself. */
  optionsFor(place: TablePlace): OpenOptions & { readonly location: string } {
    const { location, indexDir, store = this.host.store, formats, isManaged = false } = place;
    return {
      location,
      indexDir,
      store,
      formats,
      coordinators: this.coordinatorsFor(isManaged),
      onWarning: this.host.options.onWarning,
      ...(!formats && placeOfProfile(location, store)),
    };
  }

  /** Callers that ask at the same time share one opening. With `format`, a table of any other is refused. */
  async open(place: TablePlace, format?: string): Promise<TableContext> {
    const table = await this.#cached(place);
    const found = table.format.toLowerCase();
    if (found === (format ?? found) || (found === 'deltasharing' && format === 'delta'))
      return table;
    this.forget(place);
    const detail = `The table at ${place.location} is ${table.format}, not ${format ?? ''}. Name it as ${found}.`;
    throw new LakegrepError('TABLE_NOT_FOUND', detail);
  }

  /** For a location that may now hold another table. */
  forget(place: TablePlace): void {
    this.#tables.delete(keyOf(place));
  }

  #cached(place: TablePlace): Promise<TableContext> {
    const key = keyOf(place);
    const known = this.#tables.get(key);
    if (known) return known;
    const options = this.optionsFor(place);
    const table = openContext(options.location, options);
    this.#tables.set(key, table);
    table.catch(() => this.#tables.peek(key) === table && this.#tables.delete(key));
    return table;
  }
}

function keyOf({ location, indexDir, isManaged = false, owner }: TablePlace): string {
  return JSON.stringify([location, indexDir, isManaged, owner]);
}
