import { resolve } from 'node:path';
import type { Field, Store, TableFormat } from '@lakegrep/core';
import {
  checkArgument,
  checkedOptions,
  hasCatalog,
  hasCode,
  homeFolder,
  is,
} from '@lakegrep/core/internal';
import type { Coordinators } from '@lakegrep/delta-log';
import { placeOfProfile, Rest, sharedPlace } from '@lakegrep/sharing/internal';
import { Catalog } from './catalog.js';
import { catalogCoordinator } from './commits.js';
import type { Securable } from './securable.js';
import { FilterTally } from './upgrades/filter-tally.js';

/** Describes how to open a table of the catalog. Pass the whole entry to `openTable` as its options. */
export interface TableEntry {
  /** The table's path or URL. */
  readonly location: string;
  /** The folder of the table's indexes, if they are not inside the table. */
  readonly indexDir?: string;
  /** Set for a managed table, whose commits may go through the catalog. */
  readonly coordinators?: Coordinators;
  /** Counts filters on a time column, which automatic clustering uses to choose its columns. */
  readonly onTimeFilter?: (column: Field) => void;
  /** Set for a shared table: the store that reads its files. */
  readonly store?: Store;
  /** Set for a shared table: the format that reads it over Delta Sharing. */
  readonly formats?: readonly TableFormat[];
}

/** The options of `findTable`. */
export interface FindOptions {
  /** The folder of the catalog. The default is `LAKEGREP_HOME`, or else `~/.lakegrep`. */
  readonly home?: string;
  /**
   * The name of another engine that will be given the table's location. The access is recorded
   * under that name, which delays automatic upgrades.
   */
  readonly client?: string;
}

/**
 * Looks up a table as the admin, and records the access. Returns undefined if the table or the
 * catalog does not exist, and for the audit table and a `CatalogProvider`'s tables. It never
 * creates a catalog. To open a table with a user's privileges, use `openLakehouse`.
 */
export function findTable(
  name: readonly [catalog: string, schema: string, table: string],
  options: FindOptions = {},
): TableEntry | undefined {
  checkArgument('The name', name, is.strings);
  const checked = checkedOptions('findTable', options, { home: is.string, client: is.string });
  const home = resolve(checked.home ?? homeFolder());
  if (!hasCatalog(home)) return undefined;
  const catalog = new Catalog(home);
  try {
    const found = name.reduce<Securable | undefined>(
      (parent, part) => parent && catalog.objects.child(parent, part),
      catalog.objects.root(),
    );
    if (found?.kind !== 'table' || ['audit', 'provided'].includes(found.details.format))
      return undefined;
    catalog.usage.noteAccess(found, checked.client);
    const entry = { location: catalog.locationOf(found.details), indexDir: found.details.indexDir };
    const { shared, format } = found.details;
    if (shared)
      return sharedPlace(
        new Rest(() => briefly(home, ({ providers }) => providers.routeTo(shared.providerId))),
        shared,
      );
    if (format === 'deltasharing') return { ...entry, ...placeOfProfile(entry.location) };
    if (!found.details.isManaged) return entry;
    const wantsFilters = catalog.observations.features(found).has('clustering');
    const onTimeFilter = wantsFilters ? filterCounter(home, found) : undefined;
    return { ...entry, coordinators: coordinatorsIn(home), onTimeFilter };
  } finally {
    catalog.close();
  }
}

/** An open table has no `close`, so each call opens and closes the catalog itself. */
function coordinatorsIn(home: string): Coordinators {
  const catalogManaged = catalogCoordinator(async (work) => {
    const catalog = new Catalog(home);
    try {
      return await work(catalog.commits);
    } finally {
      catalog.close();
    }
  });
  return { catalogManaged };
}

function filterCounter(home: string, table: Securable): (column: Field) => void {
  const tally = new FilterTally((_, uses) => {
    try {
      if (hasCatalog(home)) briefly(home, ({ usage }) => usage.noteFilters(table, uses));
    } catch (error) {
      if (!hasCode(error, 'CATALOG_FAILURE', 'CATALOG_UNSUPPORTED_VERSION')) throw error;
    }
  });
  return (column) => tally.count(table, [column]);
}

function briefly<T>(home: string, work: (catalog: Catalog) => T): T {
  const catalog = new Catalog(home);
  try {
    return work(catalog);
  } finally {
    catalog.close();
  }
}
