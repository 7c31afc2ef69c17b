import { catalogOf, checkName, type Securable, type ShareOrigin } from '@lakegrep/catalog/internal';
import { groupBy } from '@lakegrep/core/internal';
import type { TableName } from '@lakegrep/sharing';
import { locationOf } from '@lakegrep/sharing/internal';
import type { Workspace } from '../workspace.js';

export function tablesOf(
  workspace: Workspace,
  { providerId, share }: ShareOrigin,
): Promise<TableName[]> {
  return workspace.restOf(providerId).tables(share);
}

/** For an object of a catalog that is made from a share: asks what the share holds now. Gives whether any name is new. */
export async function mirrorShare(workspace: Workspace, object: Securable): Promise<boolean> {
  const catalog = catalogOf(object);
  const origin = catalog?.details.origin;
  return catalog && origin
    ? mirror(workspace, catalog, origin, await tablesOf(workspace, origin))
    : false;
}

/** A share's schemas and tables are objects here, so that they can have owners and grants. */
export function mirror(
  workspace: Workspace,
  into: Securable,
  origin: ShareOrigin,
  all: readonly TableName[],
): boolean {
  const { objects } = workspace.catalog;
  const { owner } = into;
  const bySchema = groupBy(all, ({ schema }) => checkName(schema));
  let isNew = false;
  workspace.catalog.transaction(() => {
    for (const gone of objects.children(into).filter(({ name }) => !bySchema.has(name)))
      objects.drop(gone);
    for (const [name, tables] of bySchema) {
      const schema =
        objects.child(into, name) ??
        objects.create(into, { kind: 'schema', name, owner, details: {} });
      const missing = new Map(tables.map((table) => [checkName(table.name), table]));
      for (const table of objects.children(schema))
        if (!missing.delete(table.name)) objects.drop(table);
      for (const table of missing.values()) {
        const details = {
          format: 'deltasharing',
          location: locationOf(table),
          isManaged: false,
          shared: { ...origin, ...table },
        } as const;
        objects.create(schema, { kind: 'table', name: table.name, owner, details });
        isNew = true;
      }
    }
  });
  return isNew;
}
