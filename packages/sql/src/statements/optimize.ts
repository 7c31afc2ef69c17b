// OPTIMIZE and REORG, which move rows between files and change none.
import type { DataFile } from '@lakegrep/core';
import {
  collect,
  hasCode,
  lineageFields,
  mapOrdered,
  present,
  REQUEST_WIDTH,
} from '@lakegrep/core/internal';
import { CHANGE_TYPE } from '@lakegrep/delta-log/internal';
import { numbersIn, Output } from '../changes/chunks.js';
import { rewriteFiles } from '../changes/copy-rows.js';
import { commitMoves, makeMoves, planMoves } from '../changes/moves.js';
import { targetRows } from '../changes/target-rows.js';
import { changeTable, type Changing } from '../changes/writing.js';
import { compileConditions } from '../compile/expression.js';
import { scopeOver, topLevel } from '../compile/scope.js';
import { runQuery } from '../engine/run-query.js';
import { filter, project } from '../relations/row-steps.js';
import { distinct } from '../relations/table-steps.js';
import { SqlError } from '../sql-error.js';
import {
  type Condition,
  parseColumnPaths,
  parseTableOrPath,
  parseWhere,
  predicateOf,
} from './clauses.js';
import type { Grammars } from './statement.js';

export const optimize: Grammars = {
  OPTIMIZE(cursor) {
    const name = parseTableOrPath(cursor);
    const isFull = cursor.accept('FULL');
    const where = parseWhere(cursor);
    const zOrder = cursor.accept('ZORDER BY') ? parseColumnPaths(cursor) : undefined;
    return (run) =>
      changeTable(run, name, async (changing) => {
        const moves = planMoves(changing, await filesWhere(changing, where), { zOrder, isFull });
        return makeMoves(changing, moves, predicateOf(where));
      });
  },

  'REORG TABLE|REORG'(cursor) {
    const name = cursor.name('a table');
    const where = parseWhere(cursor);
    cursor.after('APPLY', () => cursor.bracketed(() => cursor.expect('PURGE')));
    return (run) =>
      changeTable(run, name, async (changing) => {
        const look = async (file: DataFile): Promise<DataFile[]> =>
          (await hasHiddenData(changing, file)) ? [file] : [];
        const files = await collect(
          mapOrdered(await filesWhere(changing, where), { width: REQUEST_WIDTH }, look),
        );
        await rewriteFiles(changing, changing.tx, files.flat());
        return commitMoves(changing, 'REORG', { ...predicateOf(where), applyPurge: 'true' });
      });
  },
};

/** Whether it still holds rows that were deleted, or columns that were dropped. */
async function hasHiddenData({ tx, context }: Changing, file: DataFile): Promise<boolean> {
  if (file.readDeletes) return true;
  const { tableId, schema, lineage } = present(tx.snapshot);
  const parquet = await context.files.open(context.store, tableId, file);
  const known = [...schema, CHANGE_TYPE, ...(lineage ? lineageFields(lineage) : [])];
  return parquet.columnsOf(known).length < parquet.footer.columnCount;
}

async function filesWhere(
  changing: Changing,
  where: Condition | undefined,
): Promise<readonly DataFile[]> {
  const { tx, compilation, namespace } = changing;
  const { relation, columns, files, file } = targetRows(changing);
  if (!where) return files;
  const partitions = columns.filter(({ name }) =>
    tx.layout.partitionFields.some((field) => field.name === name),
  );
  const scope = scopeOver(topLevel(compilation, namespace), partitions, 'WHERE');
  const conditions = await compileConditions(scope, where.tree).catch((error: unknown) => {
    if (!hasCode(error, 'UNRESOLVED_COLUMN')) throw error;
    const detail = 'This WHERE takes only partition columns.';
    throw new SqlError('DELTA_NON_PARTITION_COLUMN_REFERENCE', detail, where.tree.at);
  });
  const output = new Output(compilation);
  const number = output.addNumber(file.sql);
  const chosen = new Set<number>();
  const query = distinct(project(filter(relation, conditions), output.items));
  for await (const chunk of runQuery(compilation, query, output.fields)) {
    for (const each of numbersIn(chunk, number)) chosen.add(each);
  }
  return files.filter((_, at) => chosen.has(at));
}
