// Rewrites that move rows between files and change none.
import { type DataFile, LakegrepError } from '@lakegrep/core';
import { counted } from '@lakegrep/core/internal';
import {
  type Batch,
  CLUSTER_BY_AUTO,
  clusterBy,
  clusterByChoice,
  clusteringBatches,
  clusteringOf,
  compactionBatches,
  joinTags,
  orderablePaths,
  orderTags,
  type Transaction,
} from '@lakegrep/delta-log/internal';
import type { Outcome } from '../result.js';
import { betterKeys } from '../upgrades/clustering-keys.js';
import { rewriteFiles } from './copy-rows.js';
import { copyInOrder } from './ordered-rows.js';
import type { Changing } from './writing.js';

type Paths = readonly (readonly string[])[];
type Planning = Pick<Changing, 'workspace' | 'table' | 'tx'>;

/** What an OPTIMIZE will do. With no columns to order by, it only joins small files. */
export interface Moves {
  readonly batches: readonly Batch[];
  readonly paths: Paths;
  readonly names: readonly string[];
  readonly isZOrder: boolean;
}

/** It also makes any new choice of clustering columns a part of the transaction. */
export function planMoves(
  planning: Planning,
  files: readonly DataFile[],
  { zOrder, isFull = false }: { readonly zOrder?: Paths; readonly isFull?: boolean } = {},
): Moves {
  const { tx } = planning;
  const order = zOrder ? ownOrder(tx, zOrder) : clustering(planning);
  const paths = orderablePaths(tx, order).map((path) => path.map((field) => field.name));
  const names = paths.map((path) => path.join('.'));
  const batches =
    paths.length > 0 ? clusteringBatches(tx, files, names, isFull) : compactionBatches(tx, files);
  return { batches, paths, names, isZOrder: zOrder !== undefined };
}

export async function makeMoves(
  changing: Changing,
  { batches, paths, names, isZOrder }: Moves,
  parameters: Record<string, string>,
): Promise<Outcome> {
  const { tx } = changing;
  if (paths.length === 0) await rewriteFiles(changing, tx, batches.flat(), joinTags());
  for (const batch of paths.length > 0 ? batches : []) {
    const writer = tx.writer();
    await copyInOrder(changing, batch, paths, writer);
    tx.remove(batch);
    tx.add(await writer.finish(), orderTags(tx, names, !isZOrder));
  }
  const order = { [isZOrder ? 'zOrderBy' : 'clusterBy']: JSON.stringify(names) };
  return commitMoves(changing, 'OPTIMIZE', { ...parameters, ...order });
}

/** It depends on no row but those of the files that it replaces, so its reads are not recorded. */
export async function commitMoves(
  { tx, label }: Changing,
  name: string,
  parameters: Record<string, string>,
): Promise<Outcome> {
  const numAddedFiles = tx.changes.adds.length;
  const numRemovedFiles = tx.changes.removes.length;
  if (numRemovedFiles === 0) {
    if (hasNewOrder(tx)) await tx.commit({ name: 'CLUSTER BY', parameters });
    return { message: `No file of ${label} needs to be rewritten.` };
  }
  const metrics = { numAddedFiles, numRemovedFiles };
  await tx.commit({ name, parameters, metrics, changesData: false, keepsRowIds: true });
  return {
    message: `Rewrote ${counted(numRemovedFiles, 'file')} of ${label} as ${counted(numAddedFiles, 'file')}.`,
  };
}

/** Whether planning has changed how the table is clustered. */
export function hasNewOrder({ changes, config, base }: Transaction): boolean {
  return changes.domains.size > 0 || config.metadata !== base?.metadata;
}

/** An order that is given by hand ends automatic clustering, which would undo it. */
function ownOrder(tx: Transaction, zOrder: Paths): Paths {
  if (tx.isOn(CLUSTER_BY_AUTO)) clusterByChoice(tx, []);
  else if (clusteringOf(tx.base).length > 0) {
    const detail = 'A clustered table has its own order. Leave ZORDER BY out.';
    throw new LakegrepError('DELTA_CLUSTER_BY_INVALID', detail);
  }
  return zOrder;
}

function clustering({ workspace, table: { object }, tx }: Planning): Paths {
  const isAuto = tx.isOn(CLUSTER_BY_AUTO) && tx.layout.partitionFields.length === 0;
  const better = isAuto && object ? betterKeys(workspace, object, tx) : undefined;
  if (better) clusterBy(tx, better);
  return better ?? clusteringOf(tx.base);
}
