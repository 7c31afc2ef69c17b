import { described, type Securable, UPGRADES } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { counted, sqlName } from '@lakegrep/core/internal';
import { droppableNamed, hasFeature } from '@lakegrep/delta-log/internal';
import { changeFound } from '../changes/writing.js';
import { at } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import type { Name } from '../syntax/tree.js';
import { findObject, logOf, registered } from '../targets.js';
import { dropFeatureFrom } from './alter-table.js';
import { parseKey } from './clauses.js';
import type { Action, Run } from './statement.js';

/** What follows `ALTER SCHEMA s DROP FEATURE`. If it is cut short, it can be run again. */
export function parseSchemaFeatureDrop(cursor: Cursor, name: Name): Action {
  const feature = droppableNamed(parseKey(cursor));
  const truncates = cursor.accept('TRUNCATE HISTORY');
  return async (run) => {
    const { catalog } = run.workspace;
    const { access } = run.namespace;
    const schema = await at(name.at, () => findObject(run.namespace, 'schema', name.parts));
    access.require('MANAGE', schema);
    access.require('USE SCHEMA', schema);
    const tables = catalog.objects
      .children(schema)
      .filter((child) => child.kind === 'table')
      .filter(({ details }) => details.isManaged);
    for (const table of tables) access.require('MODIFY', table);

    // This comes first, so that no upgrade and no new table brings the feature back meanwhile.
    const upgrade = UPGRADES.find((each) => each.feature === feature);
    if (upgrade) catalog.properties.set(schema, [[upgrade.schemaDefault, 'false']]);
    const failures: LakegrepError[] = [];
    const dropped: Securable[] = [];
    for (const table of tables) {
      try {
        if (await dropIfThere(run, table, feature, truncates)) dropped.push(table);
      } catch (error) {
        if (!(error instanceof LakegrepError)) throw error;
        failures.push(
          new LakegrepError(error.code, `${sqlName([table.name])}: ${error.detail}`, {
            cause: error,
          }),
        );
      }
    }
    const message = `Dropped ${feature} from ${counted(dropped.length, 'table')} of the ${described(schema)}.`;
    const [first] = failures;
    if (!first) return { message };
    const detail = `${message} It is still in ${counted(failures.length, 'table')}, such as ${first.detail}`;
    throw new LakegrepError(first.code, detail, { cause: first });
  };
}

async function dropIfThere(
  run: Run,
  object: Securable<'table'>,
  feature: string,
  truncates: boolean,
): Promise<boolean> {
  const table = registered(run.workspace, object);
  const context = await table.open();
  if (!hasFeature(await logOf(table, context, 'DROP FEATURE').state(context.store), feature))
    return false;
  await changeFound(run, table, async (changing) => {
    await dropFeatureFrom(changing, feature, truncates);
    return {};
  });
  return true;
}
