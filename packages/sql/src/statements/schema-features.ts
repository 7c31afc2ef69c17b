import { described, type Securable, UPGRADES } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { counted, sqlName } from '@lakegrep/core/internal';
import { beginChange, runChange } from '@lakegrep/lakehouse/internal';
import { defaultFormat } from '@lakegrep/query/internal/open';
import { dropFeature } from '@lakegrep/upkeep/internal';
import { at } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import type { Name } from '../syntax/tree.js';
import { parseKey } from './clauses.js';
import type { StatementAction, StatementRun } from './statement.js';

/** Parses the rest of `ALTER SCHEMA s DROP FEATURE`. An interrupted run can be repeated. */
export function parseSchemaFeatureDrop(cursor: Cursor, name: Name): StatementAction {
  const given = parseKey(cursor);
  const truncates = cursor.accept('TRUNCATE HISTORY');
  return async (run) => {
    const { catalog, access } = run.caller;
    const feature = await defaultFormat().droppableFeature(given);
    const schema = await at(name.at, () => run.caller.object('schema', name.parts, 'MANAGE'));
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
    const detail = `${message} The feature is still in ${counted(failures.length, 'table')}, such as ${first.detail}`;
    throw new LakegrepError(first.code, detail, { cause: first });
  };
}

async function dropIfThere(
  run: StatementRun,
  table: Securable<'table'>,
  feature: string,
  truncates: boolean,
): Promise<boolean> {
  const { caller, compilation } = run;

  if (!(await caller.tableOf(table, 'BROWSE').metadata('DROP FEATURE')).hasFeature(feature))
    return false;
  const change = await beginChange(caller, caller.tableOf(table, 'MODIFY'), compilation.options);
  await runChange(change, () => dropFeature(change, feature, truncates));
  return true;
}
