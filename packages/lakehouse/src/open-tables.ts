import { LakegrepError } from '@lakegrep/core';
import type { Coordinators } from '@lakegrep/delta-log';
import type { OpenOptions } from '@lakegrep/query';
import { openContext, type TableContext } from '@lakegrep/query/internal';
import { placeOfProfile } from '@lakegrep/sharing/internal';
import { LRUCache } from 'lru-cache';
import type { TableLocation } from './catalog-provider.js';
import type { ProviderHost } from './providers/provider-kind.js';

/** A table's location, with extra facts from the catalog. */
export interface TablePlace extends TableLocation {
  /**
   * True for a managed table that was opened by its name. Only such a table can commit through the
   * catalog.
   */
  readonly isManaged?: boolean;
  /**
   * Part of the cache key of a table with its own store, so that other catalogs never use its
   * credentials.
   */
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

  /** Concurrent calls share one open table. With `format`, a table of any other format is refused. */
  async open(place: TablePlace, format?: string): Promise<TableContext> {
    const table = await this.#cached(place);
    const found = table.format.toLowerCase();
    if (found === (format ?? found) || (found === 'deltasharing' && format === 'delta'))
      return table;
    this.forget(place);
    const detail = `The table at ${place.location} is ${table.format}, not ${format ?? ''}. Name it as ${found}.`;
    throw new LakegrepError('TABLE_NOT_FOUND', detail);
  }

  /** Drops a table from the cache, for when its location may now hold another table. */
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
