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

/** What `openTable` needs for a table of the catalog. Give it all of this as its options. */
export interface TableEntry {
  readonly location: string;
  readonly indexDir?: string;
  /** For a managed table, whose commits may go through the catalog. */
  readonly coordinators?: Coordinators;
  readonly onTimeFilter?: (column: Field) => void;
  /** For a table of a share. */
  readonly store?: Store;
  readonly formats?: readonly TableFormat[];
}

export interface FindOptions {
  /** The default is `LAKEGREP_HOME`. */
  readonly home?: string;
  /** The name of another engine that will be given the location. Its access holds upgrades back. */
  readonly client?: string;
}

/** Looks a table up as the admin, and records the access. It creates no catalog. */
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
    if (found?.kind !== 'table' || ['audit', 'plugged'].includes(found.details.format))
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

/** An open table is never closed, so the catalog is opened anew for each call. */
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
