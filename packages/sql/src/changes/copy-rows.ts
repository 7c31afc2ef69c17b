// Moves rows from a table's files into new ones. They go page by page, and never through DuckDB.
import {
  type DataFile,
  type DataType,
  type DeletedRows,
  type Field,
  type Store,
  typeName,
} from '@lakegrep/core';
import { groupBy, present, type VirtualField } from '@lakegrep/core/internal';
import type { DataFileWriter, Transaction } from '@lakegrep/delta-log/internal';
import { Scan } from '@lakegrep/query/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { planScan, soleScan } from '../engine/plan.js';
import type { Relation } from '../relations/relation.js';
import { checksOf } from './checks.js';
import { exactly, keptLineage } from './target-rows.js';
import type { Changing, Writing } from './writing.js';

/** Gives `writer` the live rows of the files, with the columns `more` after the table's own. */
export async function copyRows(
  { tx, context, compilation }: Changing,
  files: readonly DataFile[],
  more: readonly VirtualField[],
  writer: DataFileWriter,
): Promise<void> {
  const { fields, partitionFields } = tx.layout;
  const isStored = (_: unknown, at: number): boolean =>
    !partitionFields.includes(present(fields[at]));
  const output = [...exactly(tx.readFields.filter(isStored)), ...more];
  const partitions = new Map(files.map((file) => [file, tx.partitionValuesOf(file)]));
  const keyOf = (file: DataFile): string => JSON.stringify(partitions.get(file));
  const snapshot = { ...present(tx.snapshot), files: [...groupBy(files, keyOf).values()].flat() };
  const request = {
    snapshot,
    output,
    predicate: true,
    times: undefined,
    limit: Infinity,
    useIndex: false,
  } as const;
  const scan = await Scan.plan(context, request, compilation.options);

  let last: DataFile | undefined;
  for await (const { file, batch } of scan.copies([...fields.filter(isStored), ...more])) {
    if (last && keyOf(last) !== keyOf(file))
      await writer.endPartition(present(partitions.get(last)));
    batch.partitionValues = present(partitions.get(file));
    await writer.write([batch]);
    last = file;
  }
}

/** Copies a query's rows, and gives true, if they are a scan's own and the table takes them as they are. */
export async function copyScan(
  writing: Writing,
  relation: Relation,
  writer: DataFileWriter,
): Promise<boolean> {
  const { fields, partitionFields } = writing.tx.layout;
  const sole = soleScan(relation);
  if (!sole || partitionFields.length + checksOf(writing).length > 0) return false;
  const types = (all: readonly Field[]): string =>
    JSON.stringify(all.map(({ type }) => typeName(type)));
  if (types(sole.scan.fieldsOf(sole.ids)) !== types(fields) || !fields.every(allowsNulls))
    return false;
  const scan = await planScan(writing.compilation, sole.scan, sole.ids);
  for await (const { batch } of scan.copies(fields)) await writer.write([batch]);
  return true;
}

function allowsNulls({ nullable, type }: Field): boolean {
  const inside = (part: DataType): boolean => {
    if (part.kind === 'struct') return part.fields.every(allowsNulls);
    if (part.kind === 'array') return part.containsNull && inside(part.element);
    return (
      part.kind !== 'map' || (part.valueContainsNull && inside(part.key) && inside(part.value))
    );
  };
  return nullable && inside(type);
}

/** Replaces files by ones that hold just their live rows. */
export async function rewriteFiles(
  changing: Changing,
  tx: Transaction,
  files: readonly DataFile[],
  marks?: Parameters<Transaction['add']>[1],
): Promise<void> {
  const writer = tx.writer();
  await copyRows({ ...changing, tx }, files, keptLineage(tx), writer);
  tx.remove(files);
  tx.add(await writer.finish(), marks);
}

/** The same file, as if these rows were deleted too. */
export function without(file: DataFile, rows: native.RowSet): DataFile {
  async function readDeletes(store: Store): Promise<DeletedRows> {
    const earlier = await file.readDeletes?.(store);
    return {
      removeFrom(all, base, read) {
        const left = rows.removeFrom(all, base);
        return earlier?.removeFrom(left, base, read) ?? left;
      },
    };
  }
  return { ...file, readDeletes };
}

/** The same file, as if it had just these of its live rows. */
export function withOnly(file: DataFile, rows: native.RowSet): DataFile {
  const others: DeletedRows = { removeFrom: (all, base) => rows.findIn(all, base) };
  return { ...file, readDeletes: () => Promise.resolve(others) };
}
