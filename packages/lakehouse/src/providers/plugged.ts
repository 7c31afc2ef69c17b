import { catalogOf, checkName, described, type Securable } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import {
  type ArgumentKind,
  checkArgument,
  invalidArgument,
  is,
  reasonOf,
  sqlName,
  warningFrom,
} from '@lakegrep/core/internal';
import type { CatalogProvider, ProvidedName } from '../catalog-provider.js';
import type { ProviderHost, ProviderKind } from './provider-kind.js';

export const PLUGGED = 'plugged';

const NAMES = is.arrayOf(is.shaped('a name', { schema: is.string, name: is.string }));
const LOCATION = is.optional(
  is.shaped('a TableLocation', {
    location: is.string,
    indexDir: is.optional(is.string),
    store: is.optional(is.store),
    formats: is.optional(is.arrayOf(is.shaped('a TableFormat', { open: is.callback }))),
  }),
);

/** The catalogs that a program passes in the option `catalogs`. */
export const plugged: ProviderKind = {
  declare: (host, name) => (givenAs(host, name) ? { provider: PLUGGED } : undefined),

  providerOf(host, object) {
    const catalog = catalogOf(object);
    if (catalog?.details.provider !== PLUGGED) return undefined;
    const given = givenAs(host, catalog.name);
    return given ? checked(host, catalog, given) : missingProvider(host, catalog);
  },
};

/** A provider is another program's code, so its results are checked, and its errors name its catalog. */
function checked(
  host: ProviderHost,
  catalog: Securable,
  provider: CatalogProvider,
): CatalogProvider {
  const ask = async <T>(method: string, kind: ArgumentKind, call: () => Promise<T>): Promise<T> => {
    try {
      const result = await call();
      checkArgument('Its result', result, kind);
      return result;
    } catch (cause) {
      const isOwn = cause instanceof LakegrepError && cause.code !== 'INVALID_ARGUMENT';
      const detail = `${method} failed for the ${described(catalog)}: ${reasonOf(cause)}`;
      throw new LakegrepError(isOwn ? cause.code : 'CATALOG_FAILURE', detail, { cause });
    }
  };
  return {
    listTables: async () =>
      usableNames(host, catalog, await ask('listTables', NAMES, () => provider.listTables())),
    locate: (table) => ask('locate', LOCATION, () => provider.locate(table)),
  };
}

/** One name that lakegrep cannot store must not hide the catalog's other tables. */
function usableNames(
  host: ProviderHost,
  catalog: Securable,
  all: readonly ProvidedName[],
): ProvidedName[] {
  const kept = new Map<string, ProvidedName>();
  for (const table of all) {
    const { schema, name } = table;
    try {
      const key = sqlName([checkName(schema), checkName(name)]);
      const twin = kept.get(key) ?? table;
      if (twin.schema !== schema || twin.name !== name)
        throw invalidArgument(`${sqlName([schema, name])} differs from another name only by case.`);
      kept.set(key, table);
    } catch (error) {
      host.warn(warningFrom(error, `A table of the ${described(catalog)} is left out`));
    }
  }
  return [...kept.values()];
}

function givenAs({ options }: ProviderHost, name: string): CatalogProvider | undefined {
  return Object.entries(options.catalogs ?? {}).find(([key]) => key.toLowerCase() === name)?.[1];
}

/**
 * Stands in for a provider that only another program has. The stored names are listed, but the
 * tables cannot be read.
 */
function missingProvider({ catalog }: ProviderHost, object: Securable): CatalogProvider {
  const detail = `The ${described(object)} needs a CatalogProvider. Pass one in the option catalogs, or drop the catalog.`;
  const stored = (): ProvidedName[] =>
    catalog.objects.tablesIn(object).flatMap(({ details }) => details.provided ?? []);
  return {
    listTables: () => Promise.resolve(stored()),
    locate: () => Promise.reject(new LakegrepError('CATALOG_FAILURE', detail)),
  };
}
