// Rewrites that move rows between files without changing them.
import type { DataFile } from '@lakegrep/core';
import { collect, mapOrdered, present, REQUEST_WIDTH } from '@lakegrep/core/internal';
import {
  CHANGE_TYPE,
  lacksCapability,
  type TableTransaction,
  type WrittenFile,
} from '@lakegrep/core/internal/formats';
import { lineageFields } from '@lakegrep/core/internal/search';
import { copyRows, type TableChange } from '@lakegrep/lakehouse/internal';

/** Removes the files from the table, and writes their live rows to new files, which the caller must add. */
export async function rewritten(
  change: TableChange,
  files: readonly DataFile[],
): Promise<WrittenFile[]> {
  const { tx } = change;
  const writer = tx.writer();
  await copyRows(change, files, tx.keptLineage, writer);
  tx.remove(files);
  return writer.finish();
}

/** The commit depends only on the files that it replaces, so no reads are recorded. */
export async function commitRewrite(
  tx: TableTransaction,
  name: string,
  parameters: Record<string, string>,
): Promise<void> {
  const metrics = { numAddedFiles: tx.filesAdded, numRemovedFiles: tx.filesRemoved };
  if (tx.filesRemoved > 0)
    await tx.commit({ name, parameters, metrics, changesData: false, keepsRowIds: true });
  else if (tx.clustering?.hasChanged) await tx.commit({ name: 'CLUSTER BY', parameters });
}

/** REORG: rewrites the files that still hold deleted rows or dropped columns. */
export async function purge(
  change: TableChange,
  files: readonly DataFile[],
  parameters: Record<string, string>,
): Promise<void> {
  const look = async (file: DataFile): Promise<DataFile[]> =>
    (await hasHiddenData(change, file)) ? [file] : [];
  const found = await collect(mapOrdered(files, { width: REQUEST_WIDTH }, look));
  change.tx.add(await rewritten(change, found.flat()));
  await commitRewrite(change.tx, 'REORG', { ...parameters, applyPurge: 'true' });
}

/** DROP FEATURE, with the rewrites that remove a feature's traces from the files. It needs MANAGE. */
export function dropFeature(
  change: TableChange,
  feature: string,
  truncatesHistory: boolean,
): Promise<void> {
  const { table, context } = change;
  table.require('MANAGE');
  const dropping = change.tx.dropFeature?.(feature, truncatesHistory, async (tx, files) =>
    tx.add(await rewritten({ ...change, tx }, files)),
  );
  return dropping ?? Promise.reject(lacksCapability('DROP FEATURE', table.label, context.format));
}

async function hasHiddenData({ tx, context }: TableChange, file: DataFile): Promise<boolean> {
  if (file.readDeletes) return true;
  const { tableId, schema, lineage } = present(tx.snapshot);
  const parquet = await context.files.open(context.store, tableId, file);
  const known = [...schema, CHANGE_TYPE, ...(lineage ? lineageFields(lineage) : [])];
  return parquet.columnsOf(known).length < parquet.footer.columnCount;
}
