import type { DataFile } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type { ColumnPath, RowWriter } from '@lakegrep/core/internal/formats';
import type { RowSorter } from '@lakegrep/upkeep/internal';
import { fieldOf } from '../compile/names.js';
import { findColumn } from '../compile/scope.js';
import { typed } from '../compile/value.js';
import { valueOf } from '../relations/relation.js';
import { sorted, windowed } from '../relations/table-steps.js';
import type { SessionState } from '../session-state.js';
import { newRun } from '../statements/statement.js';
import { columnRef, duck, joinSql, type Sql } from '../types/duck-sql.js';
import { BIGINT } from '../types/sql-type.js';
import { QueryOutput, toRows } from './chunks.js';
import { targetRows } from './target-rows.js';
import type { Changing } from './writing.js';

const MOST_BITS = 16;

export function rowSorter(session: SessionState): RowSorter {
  return (change, ...rest) =>
    copyInOrder({ ...newRun(session, change.options, change.caller), ...change }, ...rest);
}

async function copyInOrder(
  changing: Changing,
  files: readonly DataFile[],
  paths: readonly ColumnPath[],
  writer: RowWriter,
): Promise<void> {
  const { compilation, tx } = changing;
  const { relation, columns, lineage } = targetRows(changing, { files, isExact: true });
  const keys = paths.map(([name = '', ...rest]) => {
    const { column } = present(findColumn(columns, [name]));
    return duck`${rest.reduce(fieldOf, valueOf(column)).sql} NULLS FIRST`;
  });
  // Order by rank, so that every column weighs the same, whatever its type and distribution.
  const bits = Math.min(MOST_BITS, Math.floor(62 / keys.length));
  const ranks = (keys.length > 1 ? keys : []).map((key) => ({
    column: compilation.column('', BIGINT),
    value: typed(duck`floor(percent_rank() OVER (ORDER BY ${key}) * ${2 ** bits - 1})`, BIGINT),
  }));
  const order =
    ranks.length > 0
      ? interleaved(
          ranks.map(({ column }) => columnRef(column.id)),
          bits,
        )
      : joinSql(keys, ',');

  const output = new QueryOutput(compilation);
  const { fields, partitionFields } = tx.layout;
  for (const [at, field] of fields.entries()) {
    if (!partitionFields.includes(field)) output.add(valueOf(present(columns[at])), field);
  }
  for (const [at, field] of tx.keptLineage.entries()) output.add(present(lineage[at]), field);
  const partitionValues = tx.partitionValuesOf(present(files[0]));
  for await (const chunk of output.run(
    sorted(windowed(relation, ranks), order, relation.columns),
  )) {
    await writer.write(toRows(chunk, []).map((rows) => Object.assign(rows, { partitionValues })));
  }
}

function interleaved(ranks: readonly Sql[], bits: number): Sql {
  const spread = (rank: Sql, at: number): Sql[] =>
    Array.from(
      { length: bits },
      (_, bit) => duck`(((${rank} >> ${bit}) & 1) << ${(bit + 1) * ranks.length - at - 1})`,
    );
  return joinSql(ranks.flatMap(spread), ' | ');
}
