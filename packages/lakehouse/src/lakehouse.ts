import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type AuditEvent,
  Catalog,
  catalogCoordinator,
  catalogOf,
  FilterTally,
  type Securable,
} from '@lakegrep/catalog/internal';
import { type Field, LakegrepError, type Store } from '@lakegrep/core';
import { emitWarning, hasCatalog, present } from '@lakegrep/core/internal';
import type { Coordinators } from '@lakegrep/delta-log';
import { createRecyclingStore } from '@lakegrep/storage/internal';
import { OpenTables } from './open-tables.js';
import type { LakehouseOptions } from './options.js';
import { declareCatalog } from './providers/mirror.js';
import { PLUGGED } from './providers/plugged.js';
import type { ProviderHost } from './providers/provider-kind.js';

/** What all the users of one home share: the catalog, the store, the open tables and the audit log. */
export class SharedLakehouse implements ProviderHost {
  readonly store: Store;
  readonly tables = new OpenTables(this, (isManaged) => this.coordinatorsFor(isManaged));
  readonly filters = new FilterTally((table, uses) => this.catalog.usage.noteFilters(table, uses));
  readonly #catalogCommits = catalogCoordinator(async (work) => work(this.catalog.commits));
  #catalog: Catalog | undefined;

  constructor(readonly options: LakehouseOptions = {}) {
    this.store = options.store ?? createRecyclingStore();
  }

  /** The catalog, which is opened or created on first use. Work on paths alone never needs it. */
  get catalog(): Catalog {
    if (this.#catalog) return this.#catalog;
    this.#catalog = new Catalog(this.options.home, this.options.clock);
    for (const name of Object.keys(this.options.catalogs ?? {})) this.#declare(name.toLowerCase());
    return this.#catalog;
  }

  get hasCatalog(): boolean {
    return hasCatalog(this.options.home);
  }

  coordinatorsFor(isManaged: boolean): Coordinators {
    return {
      ...this.options.coordinators,
      ...(isManaged && { catalogManaged: this.#catalogCommits }),
    };
  }

  /** Counts a filter towards the choice of clustering columns, if the table may be clustered. */
  countFilters(table: Securable | undefined, columns: readonly Field[]): void {
    if (table && columns.length > 0 && this.catalog.observations.features(table).has('clustering'))
      this.filters.count(table, columns);
  }

  /** Records an event, unless no catalog is open, as in work on paths alone. */
  audit(event: AuditEvent): void {
    try {
      this.#catalog?.audit.record(event);
    } catch (error) {
      if (!(error instanceof LakegrepError)) throw error;
      this.warn(error);
    }
  }

  readonly warn = (warning: LakegrepError): void =>
    (this.options.onWarning ?? emitWarning)(warning);

  /** Deletes the stored rows of the views that are no longer in any share. */
  async removeUnsharedViews(): Promise<void> {
    const { objects, shares, viewsFolder } = this.catalog;
    for (const name of await readdir(viewsFolder).catch(() => [])) {
      const view = objects.byId(Number(name));
      if (!view || !shares.holds(view))
        await rm(join(viewsFolder, name), { recursive: true, force: true });
    }
  }

  close(): void {
    this.filters.flush();
    this.#catalog?.close();
    this.#catalog = undefined;
  }

  /**
   * Registers a provider's catalog. If the user already has a catalog of that name, the provider is
   * not used.
   */
  #declare(name: string): void {
    const { objects } = this.catalog;
    const holder = declareCatalog(this, name) ?? present(objects.child(objects.root(), name));
    if (catalogOf(holder)?.details.provider === PLUGGED) return;
    const detail = `The CatalogProvider ${name} is not used, because there is already a catalog of that name. Give the provider another name.`;
    this.warn(new LakegrepError('CATALOG_ALREADY_EXISTS', detail));
  }
}
