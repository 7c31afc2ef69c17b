// OPTIMIZE: compaction, Z-ordering and clustering.
import { type DataFile, LakegrepError } from '@lakegrep/core';
import type { ClusteringEditor, ColumnPath, RowWriter } from '@lakegrep/core/internal/formats';
import type { TableChange } from '@lakegrep/lakehouse/internal';
import { betterKeys } from '../upgrades/clustering-keys.js';
import { commitRewrite, rewritten } from './rewrite-files.js';

/** Writes the live rows of one partition's files, sorted along a Z-order curve through the columns. */
export type RowSorter = (
  change: TableChange,
  files: readonly DataFile[],
  columns: readonly ColumnPath[],
  writer: RowWriter,
) => Promise<void>;

export type Planning = Pick<TableChange, 'caller' | 'table' | 'tx'>;

/** The files to rewrite, and their order. With no columns to order by, small files are only compacted. */
export interface OptimizePlan {
  readonly batches: readonly (readonly DataFile[])[];
  readonly columns: readonly ColumnPath[];
  /** The same columns, with dots between their parts. */
  readonly orderBy: readonly string[];
  readonly isZOrder: boolean;
}

/** Plans an OPTIMIZE, and adds any new choice of clustering columns to the transaction. */
export function planOptimize(
  planning: Planning,
  files: readonly DataFile[],
  {
    zOrder,
    isFull = false,
  }: { readonly zOrder?: readonly ColumnPath[]; readonly isFull?: boolean } = {},
): OptimizePlan {
  const { compaction, clustering } = planning.tx;
  const columns = compaction.orderable(
    zOrder ? givenOrder(clustering, zOrder) : clusteringOrder(planning),
  );
  const orderBy = columns.map((path) => path.join('.'));
  const batches = compaction.batches(files, orderBy, isFull);
  return { batches, columns, orderBy, isZOrder: zOrder !== undefined };
}

/** Rewrites the planned files and commits. `parameters` are recorded in the table's history. */
export async function optimize(
  change: TableChange,
  { batches, columns, orderBy, isZOrder }: OptimizePlan,
  parameters: Record<string, string>,
  sortRows: RowSorter,
): Promise<void> {
  const { tx } = change;
  if (columns.length === 0) tx.compaction.add(await rewritten(change, batches.flat()), [], false);
  for (const batch of columns.length > 0 ? batches : []) {
    const writer = tx.writer();
    await sortRows(change, batch, columns, writer);
    tx.remove(batch);
    tx.compaction.add(await writer.finish(), orderBy, !isZOrder);
  }
  const order = { [isZOrder ? 'zOrderBy' : 'clusterBy']: JSON.stringify(orderBy) };
  await commitRewrite(tx, 'OPTIMIZE', { ...parameters, ...order });
}

/** ZORDER BY turns off automatic clustering, which would undo the order. */
function givenOrder(
  clustering: ClusteringEditor | undefined,
  zOrder: readonly ColumnPath[],
): readonly ColumnPath[] {
  if (clustering?.isAuto) clustering.choose([]);
  else if (clustering && clustering.columns.length > 0) {
    const detail = 'A clustered table is ordered by its clustering columns. Remove ZORDER BY.';
    throw new LakegrepError('DELTA_CLUSTER_BY_INVALID', detail);
  }
  return zOrder;
}

function clusteringOrder({ caller, table: { object }, tx }: Planning): readonly ColumnPath[] {
  const { clustering, layout } = tx;
  if (!clustering) return [];
  const isAuto = clustering.isAuto && layout.partitionFields.length === 0;
  const better = isAuto && object && betterKeys(caller.lakehouse, object, tx, clustering.columns);
  if (!better) return clustering.columns;
  clustering.set(better);
  return better;
}
