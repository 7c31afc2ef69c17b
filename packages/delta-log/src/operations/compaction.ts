// Which files OPTIMIZE rewrites. Each choice leaves nothing to do for a second run.
import type { DataFile } from '@lakegrep/core';
import { groupBy, storedName, sum } from '@lakegrep/core/internal';
import type { WriteLayout } from '@lakegrep/core/internal/formats';
import type { AddFile } from '../actions.js';
import { PAGE_SIZE } from '../properties.js';
import { leafPaths } from '../write/layout.js';
import { recordedRows } from '../write/statistics.js';
import type { Transaction } from '../write/transaction.js';

/** Files of one partition that are rewritten together. */
export type FileBatch = readonly DataFile[];

const MOST_DELETED = 0.05;
/** Rows that were ordered together are left alone once they take this many files' worth of bytes. */
const SETTLED_FILES = 8;
const JOINED = 'LAKEGREP_COMPACTION_ID';
const ORDERED_BY = 'LAKEGREP_ORDERED_BY';
const FEW_FILES = 4;
const MANY_FILES = 64;
const LEAST_GAIN = 0.1;

const storedNames = new WeakMap<WriteLayout, ReadonlyMap<string, string>>();

export function compactionBatches(tx: Transaction, files: readonly DataFile[]): FileBatch[] {
  const isDue = (file: DataFile): boolean => isDueAlone(tx, tx.addOf(file));
  const due = files.filter((file) => isSmall(tx, file.size) || isDue(file));
  return byPartition(due).filter((batch) => batch.length > 1 || batch.some(isDue));
}

/**
 * `columns` are the names to order by. With `isFull`, rows that are already in order are included.
 */
export function clusteringBatches(
  tx: Transaction,
  files: readonly DataFile[],
  columns: readonly string[],
  isFull: boolean,
): FileBatch[] {
  const isWorn = ([id, cube]: [string | undefined, DataFile[]]): boolean =>
    id === undefined || cube.some((file) => isDueAlone(tx, tx.addOf(file)));
  return byPartition(files).flatMap((partition) => {
    if (isFull) return [partition];
    const cubes = [...groupBy(partition, (file) => cubeOf(tx, tx.addOf(file), columns))];
    const due = cubes.filter(
      (cube) =>
        isWorn(cube) ||
        !isSettled(
          tx,
          sum(cube[1], ({ size }) => size),
        ),
    );
    return due.length > 1 || due.some(isWorn) ? [due.flatMap(([, cube]) => cube)] : [];
  });
}

/**
 * Whether a batch is worth rewriting automatically. A table that grows a little at a time must not
 * have its large files rewritten for each small addition.
 */
export function isWorthRewriting(
  tx: Transaction,
  batch: FileBatch,
  columns: readonly string[],
): boolean {
  if (batch.some((file) => isMuchDeleted(tx.addOf(file)))) return true;
  const bytes = (files: FileBatch): number => sum(files, ({ size }) => size);
  // Files that were joined together are as large as they can be made, and count as one.
  const pieces = [...groupBy(batch, (file) => tx.addOf(file).tags?.[JOINED] ?? file.id).values()];
  const gaining =
    columns.length > 0
      ? batch.filter((file) => cubeOf(tx, tx.addOf(file), columns) === undefined)
      : pieces
          .sort((a, b) => bytes(b) - bytes(a))
          .slice(1)
          .flat();
  const isEnough = columns.length > 0 || pieces.length >= FEW_FILES;
  return gaining.length >= MANY_FILES || (isEnough && bytes(gaining) >= LEAST_GAIN * bytes(batch));
}

export function joinTags(): Partial<AddFile> {
  return { tags: { [JOINED]: crypto.randomUUID() } };
}

/** The tags that mark files as ordered together, as Spark writes them. */
export function orderTags(
  tx: Transaction,
  columns: readonly string[],
  isClustered: boolean,
): Partial<AddFile> {
  return {
    tags: {
      ZCUBE_ID: crypto.randomUUID(),
      ZCUBE_ZORDER_BY: JSON.stringify(columns),
      ZCUBE_ZORDER_CURVE: 'zorder',
      [ORDERED_BY]: storedOrder(tx, columns),
    },
    clusteringProvider: isClustered ? 'liquid' : undefined,
  };
}

/** The group with which a file was ordered by these columns, if it was. */
export function cubeOf(
  tx: Transaction,
  { tags }: AddFile,
  columns: readonly string[],
): string | undefined {
  const own = tags?.[ORDERED_BY];
  const isSame = own
    ? own === storedOrder(tx, columns)
    : tags?.ZCUBE_ZORDER_BY === JSON.stringify(columns);
  return isSame ? (tags?.ZCUBE_ID ?? undefined) : undefined;
}

/** The ordering columns by stored name, which, unlike Spark's own tag, survives a rename. */
function storedOrder({ layout }: Transaction, columns: readonly string[]): string {
  const known =
    storedNames.get(layout) ??
    new Map(
      leafPaths(layout.fields).map((path) => [
        path.map(({ name }) => name).join('.'),
        path.map(storedName).join('.'),
      ]),
    );
  storedNames.set(layout, known);
  return JSON.stringify(columns.map((column) => known.get(column)));
}

function byPartition(files: readonly DataFile[]): DataFile[][] {
  return [...groupBy(files, ({ constants }) => JSON.stringify([...constants.values()])).values()];
}

export function isSmall({ layout }: Transaction, fileBytes: number): boolean {
  return fileBytes < 0.75 * layout.fileBytes;
}

export function isSettled({ layout }: Transaction, cubeBytes: number): boolean {
  return cubeBytes >= SETTLED_FILES * layout.fileBytes;
}

/**
 * Whether a file needs rewriting by itself: it has many deleted rows, or a different page size from
 * the table's.
 */
function isDueAlone({ layout: { pageBytes } }: Transaction, add: AddFile): boolean {
  return (
    isMuchDeleted(add) || (pageBytes !== undefined && add.tags?.[PAGE_SIZE] !== String(pageBytes))
  );
}

export function isMuchDeleted(add: AddFile): boolean {
  const deleted = add.deletionVector?.cardinality ?? 0;
  return deleted > 0 && deleted > MOST_DELETED * (recordedRows(add) ?? 0);
}
