import type { Securable } from '@lakegrep/catalog/internal';
import { present } from '@lakegrep/core/internal';
import type { ProvidedName } from '../catalog-provider.js';
import type { ProviderKind } from './provider-kind.js';

/** The catalogs that CREATE CATALOG makes, whose tables CREATE TABLE has put in SQLite. */
export const sqlite: ProviderKind = {
  isNative: true,
  providerOf({ catalog }, object) {
    const tables = (): Securable<'table'>[] => catalog.objects.tablesIn(object);
    const nameOf = (table: Securable): ProvidedName => ({
      schema: present(table.parent).name,
      name: table.name,
    });
    return {
      listTables: () => Promise.resolve(tables().map(nameOf)),
      // For a table, this uses the entry that was authorised, even if another table has since taken
      // its name.
      locate({ schema, name }) {
        const table = tables().find((each) => each.name === name && nameOf(each).schema === schema);
        return Promise.resolve(
          table && {
            location: catalog.locationOf(table.details),
            indexDir: table.details.indexDir,
          },
        );
      },
    };
  },
};
