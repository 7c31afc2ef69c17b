import { catalogOf, type ShareOrigin } from '@lakegrep/catalog/internal';
import { present } from '@lakegrep/core/internal';
import { locationOf, Rest, sharedPlace } from '@lakegrep/sharing/internal';
import type { CatalogProvider } from '../catalog-provider.js';
import type { ProviderHost, ProviderKind } from './provider-kind.js';

/** The catalogs that CREATE CATALOG … USING SHARE makes. */
export const shares: ProviderKind = {
  providerOf(host, object) {
    const origin = catalogOf(object)?.details.origin;
    return origin && shareProvider(host, origin);
  },

  detailsOf({ schema, name }, catalog) {
    const shared = { ...present(catalog.details.origin), schema, name };
    return { format: 'deltasharing', location: locationOf(shared), isManaged: false, shared };
  },
};

export function shareProvider(
  host: ProviderHost,
  { providerId, share }: ShareOrigin,
): CatalogProvider {
  const client = sharingClient(host, providerId);
  return {
    listTables: () => client.tables(share),
    locate: (table) => Promise.resolve(sharedPlace(client, { ...table, share }, host.store)),
  };
}

/** The client reads its credentials from the catalog before each request, so it sees rotated credentials. */
export function sharingClient(host: ProviderHost, providerId: number): Rest {
  return new Rest(() => host.catalog.providers.routeTo(providerId));
}
