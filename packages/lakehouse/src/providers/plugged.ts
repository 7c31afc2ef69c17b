import { catalogOf, described } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import type { CatalogProvider } from '../catalog-provider.js';
import type { ProviderHost, ProviderKind } from './provider-kind.js';

/** The catalogs that a program gives in the option `catalogs`. */
export const plugged: ProviderKind = {
  declare: (host, name) => (givenAs(host, name) ? { isPlugged: true } : undefined),

  providerOf(host, object) {
    const catalog = catalogOf(object);
    if (!catalog?.details.isPlugged) return undefined;
    const provider = givenAs(host, catalog.name);
    if (provider) return provider;
    const detail = `The ${described(catalog)} needs a CatalogProvider. Give it one in the option catalogs, or drop it.`;
    throw new LakegrepError('CATALOG_FAILURE', detail);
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
