// What the commands that are not SQL need of the catalog. They run as the admin.
import { coordinatorsIn } from '@lakegrep/catalog/internal';
import { hasCatalog, homeFolder } from '@lakegrep/core/internal';
import type { LoadOptions } from '@lakegrep/ingest';
import { Compilation } from './compile/compilation.js';
import { createManaged } from './statements/create-table.js';
import { claimName } from './statements/index-names.js';
import type { Run } from './statements/statement.js';
import { findTable } from './targets.js';
import { propertiesFor } from './upgrades/inheritance.js';
import { Workspace } from './workspace.js';

/** Runs `create` with an index's name held in its table's schema. */
export function claimIndexName<T>(
  table: readonly string[],
  name: string,
  create: () => Promise<T>,
): Promise<T> {
  return asAdmin((run) =>
    claimName(run, findTable(run.workspace, run.namespace, table), name, create),
  );
}

/** Has `fill` write a Delta table, and gives it this name. Undefined if there is no such schema. */
export function fillManagedTable<T>(
  path: readonly string[],
  fill: (place: Pick<LoadOptions, 'into' | 'coordinators' | 'tableProperties'>) => Promise<T>,
): Promise<T | undefined> {
  const isLikely = path.slice(0, 2).join('.').toLowerCase() === 'main.default' || hasCatalog();
  if (!isLikely) return Promise.resolve(undefined);
  return asAdmin(async (run) => {
    const { access } = run.namespace;
    const schema = access.find(path.slice(0, 1)) && access.find(path.slice(0, 2));
    // A load that follows outlasts this workspace, so it opens the catalog for itself.
    const coordinators = coordinatorsIn(homeFolder());
    return (
      schema &&
      createManaged(run, schema, { name: path.at(-1) ?? '' }, (into, upgrades) =>
        fill({ into, coordinators, tableProperties: propertiesFor(upgrades) }),
      )
    );
  });
}

async function asAdmin<T>(work: (run: Run) => Promise<T>): Promise<T> {
  const workspace = new Workspace({});
  try {
    return await work({
      workspace,
      namespace: workspace.namespace(),
      compilation: new Compilation(workspace),
    });
  } finally {
    await workspace.close();
  }
}
