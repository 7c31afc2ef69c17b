import type { DataFile } from '@lakegrep/core';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { rowCountOf, withStatistics } from '../write/statistics.js';
import type { Transaction } from '../write/transaction.js';
import { VectorWriter } from '../write/vector-files.js';
import { readDeletionVector } from '../deletion-vector.js';

export async function liveRowsIn(tx: Transaction, file: DataFile): Promise<number> {
  const add = tx.addOf(file);
  return (await rowCountOf(tx.store, tx.table, add)) - (add.deletionVector?.cardinality ?? 0);
}

/** Adds back files that the transaction has removed, with more of their rows hidden. */
export async function deleteByVectors(
  tx: Transaction,
  deletes: Iterable<readonly [DataFile, native.RowSet]>,
): Promise<void> {
  const { store, table } = tx;
  const vectors = new VectorWriter(tx.uploads);
  for (const [file, rows] of deletes) {
    const add = tx.addOf(file);
    const earlier =
      add.deletionVector && (await readDeletionVector(store, table, add.deletionVector));
    const deletionVector = await vectors.write(earlier?.union(rows) ?? rows);
    // The file's bounds may now come from deleted rows.
    const statistics = { numRecords: await rowCountOf(store, table, add), tightBounds: false };
    tx.changes.adds.push({ ...withStatistics(add, statistics), deletionVector });
  }
  await vectors.flush();
}
