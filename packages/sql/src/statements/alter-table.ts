import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { dropFeature } from '@lakegrep/upkeep/internal';
import { compileCheck, compileConstraint, holdsForAll } from '../changes/checks.js';
import { targetRows } from '../changes/target-rows.js';
import { changeTable, commit, needing } from '../changes/writing.js';
import { searches } from '../functions/text/search.js';
import { located } from '../sql-error.js';
import { type Expression, operandsOf } from '../syntax/tree.js';
import { type Alterations, COLUMN_ALTERATIONS } from './alter-columns.js';
import { parseClustering, parseCondition, parseKey, parseProperties } from './clauses.js';
import { parseNewOwner } from './ownership.js';
import { type Grammars, surroundingsOf } from './statement.js';
import { checkChoices } from './table-choices.js';

const ALTERATIONS: Alterations = {
  ...COLUMN_ALTERATIONS,

  'SET TBLPROPERTIES'(cursor) {
    const properties = Object.fromEntries(parseProperties(cursor));
    return (changing) => {
      checkChoices(changing, { properties }, changing.table.isManaged);
      return changing.tx.commitProperties(properties);
    };
  },

  'UNSET TBLPROPERTIES'(cursor) {
    const ifExists = cursor.accept('IF EXISTS');
    const keys = cursor.bracketed(() => cursor.list(() => parseKey(cursor)));
    return ({ tx }) => {
      const fold = (key: string): string => (/^delta\./i.test(key) ? key.toLowerCase() : key);
      const missing = keys.find((key) => !Object.keys(tx.properties).map(fold).includes(fold(key)));
      if (missing !== undefined && !ifExists) {
        throw new LakegrepError(
          'UNSET_NONEXISTENT_PROPERTIES',
          `The table has no property ${missing}.`,
        );
      }
      return tx.commitProperties(Object.fromEntries(keys.map((key) => [key, null])));
    };
  },

  'ADD CONSTRAINT'(cursor) {
    const name = cursor.identifier('a name').toLowerCase();
    cursor.refuse('PRIMARY KEY', 'FOREIGN KEY', 'UNIQUE');
    const { tree, text } = cursor.after('CHECK', () =>
      cursor.bracketed(() => parseCondition(cursor)),
    );
    refuseSearches(tree);
    return async (changing) => {
      const checks = needing(changing, 'ADD CONSTRAINT', changing.tx.checks);
      changing.table.require('SELECT');
      if (checks.has(name)) {
        const detail = `There is already a constraint ${name}. Drop it first.`;
        throw new LakegrepError('DELTA_CONSTRAINT_ALREADY_EXISTS', detail);
      }
      const { relation, columns } = targetRows(changing);
      const bare = columns.map((column) => ({ ...column, qualifier: [] }));
      // Compile the tree before the text, so that an error has a position in the statement.
      await compileCheck(surroundingsOf(changing), tree, bare);
      if (!(await holdsForAll(changing, relation, await compileConstraint(changing, text, bare)))) {
        const detail = `The table has a row for which ${text} is false or NULL. Change or delete such rows first.`;
        throw new LakegrepError('DELTA_NEW_CHECK_CONSTRAINT_VIOLATION', detail);
      }
      checks.add(name, text);
      await commit(changing, { name: 'ADD CONSTRAINT', parameters: { name, expr: text } });
    };
  },

  'DROP CONSTRAINT'(cursor) {
    const ifExists = cursor.accept('IF EXISTS');
    const name = cursor.identifier('a name').toLowerCase();
    return async (changing) => {
      const checks = needing(changing, 'DROP CONSTRAINT', changing.tx.checks);
      if (!checks.has(name)) {
        if (ifExists) return;
        const detail = `There is no constraint ${name}. SHOW TBLPROPERTIES lists the constraints.`;
        throw new LakegrepError('DELTA_CONSTRAINT_DOES_NOT_EXIST', detail);
      }
      checks.drop(name);
      await commit(changing, { name: 'DROP CONSTRAINT', parameters: { name } });
    };
  },

  'CLUSTER BY'(cursor) {
    const clusterBy = parseClustering(cursor);
    return async (changing) => {
      checkChoices(changing, { clusterBy }, changing.table.isManaged);
      needing(changing, 'CLUSTER BY', changing.tx.clustering).choose(clusterBy);
      const parameters: Record<string, string> =
        clusterBy === 'auto'
          ? { clusterByAuto: 'true' }
          : { newClusteringColumns: clusterBy.map((path) => path.join('.')).join() };
      await commit(changing, { name: 'CLUSTER BY', parameters });
    };
  },

  'DROP FEATURE'(cursor) {
    const feature = parseKey(cursor);
    const truncates = cursor.accept('TRUNCATE HISTORY');
    return (changing) => dropFeature(changing, feature, truncates);
  },
};

/**
 * Refuses search functions in a constraint: Spark lacks them, and could no longer write to the
 * table.
 */
function refuseSearches(node: Expression): void {
  if (
    node.kind === 'call' &&
    Object.keys(searches).some((names) => names.split(' ').includes(node.name))
  ) {
    throw located(
      unsupported(`${node.name} in a constraint`, 'Use contains, LIKE or RLIKE.'),
      node.at,
    );
  }
  operandsOf(node).forEach(refuseSearches);
}

export const alterTable: Grammars = {
  'ALTER TABLE'(cursor) {
    const name = cursor.name('a table');
    const newOwner = parseNewOwner(cursor, 'table', name);
    if (newOwner) return newOwner;
    const found = Object.entries(ALTERATIONS).find(([starts]) =>
      cursor.accept(...starts.split('|')),
    );
    if (!found) {
      throw located(
        unsupported('This form of ALTER TABLE', 'docs/writing.md lists the supported forms.'),
        cursor.token,
      );
    }
    const alter = found[1](cursor);
    return (run) =>
      changeTable(run, name, async (changing) => {
        await alter(changing);
        return { message: `Altered ${changing.table.label}.` };
      });
  },
};
