import { catalogOf, described, type Securable } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import type { CatalogProvider, ProvidedName } from '../catalog-provider.js';
import type { ProviderHost, ProviderKind } from './provider-kind.js';

/** The catalogs that a program gives in the option `catalogs`. */
export const plugged: ProviderKind = {
  declare: (host, name) => (givenAs(host, name) ? { isPlugged: true } : undefined),

  providerOf(host, object) {
    const catalog = catalogOf(object);
    if (!catalog?.details.isPlugged) return undefined;
    return givenAs(host, catalog.name) ?? missingProvider(host, catalog);
  },

  detailsOf: ({ schema, name }, catalog) => ({
    format: 'plugged',
    location: [catalog.name, schema, name].join('.'),
    isManaged: false,
    provided: { schema, name },
  }),
};

function givenAs({ options }: ProviderHost, name: string): CatalogProvider | undefined {
  return Object.entries(options.catalogs ?? {}).find(([key]) => key.toLowerCase() === name)?.[1];
}

/** The catalog was plugged in by another program. Its stored names stay, and its tables cannot be read. */
function missingProvider({ catalog }: ProviderHost, object: Securable): CatalogProvider {
  const detail = `The ${described(object)} needs a CatalogProvider. Give it one in the option catalogs, or drop it.`;
  const stored = (): ProvidedName[] =>
    catalog.objects.tablesIn(object).flatMap(({ details }) => details.provided ?? []);
  return {
    listTables: () => Promise.resolve(stored()),
    locate: () => Promise.reject(new LakegrepError('CATALOG_FAILURE', detail)),
  };
}
