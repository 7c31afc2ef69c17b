import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import type { AddFile, TableConfiguration } from './actions.js';
import { parseSchema, toFields } from './delta-schema.js';
import { dataFileMaker } from './files/data-file.js';
import { lendersOf } from './lenders.js';
import { lineageOf } from './lineage.js';
import { parsing } from './log-error.js';
import { logFolder } from './paths.js';
import { checkReadable, mappingMode } from './reader-features.js';

/** What a table's metadata and protocol say of all its snapshots. */
export interface TableShape {
  readonly described: Pick<Snapshot, 'tableId' | 'schema' | 'lineage'>;
  readonly partitions: readonly Field[];
  /** Shapes with the same value here convert an `add` to the same `DataFile`. */
  readonly partitioning: string;
  readonly toDataFile: (add: AddFile) => DataFile;
}

/** Throws if the table needs a feature that lakegrep cannot read. */
export function shapeOf(table: string, config: TableConfiguration): TableShape {
  const { protocol, metadata } = config;
  checkReadable(table, protocol);
  return parsing(logFolder(table), () => {
    const schema = fieldsOf(config);
    const partitions = partitionFields(schema, metadata.partitionColumns);
    return {
      described: { tableId: metadata.id, schema, lineage: lineageOf(config) },
      partitions,
      partitioning: JSON.stringify(partitions),
      toDataFile: dataFileMaker(table, partitions),
    };
  });
}

/** A snapshot of just these files. */
export function toSnapshot(
  table: string,
  state: TableConfiguration & { readonly version: number },
  adds: readonly AddFile[],
): Snapshot {
  const { described, toDataFile } = shapeOf(table, state);
  const files = adds.toSorted(inTableOrder).map(toDataFile);
  return { ...described, version: BigInt(state.version), files, lenders: lendersOf(table, adds) };
}

/** Oldest first, which for logs is the order of their lines. A checkpoint keeps no order. */
export function inTableOrder(a: AddFile, b: AddFile): number {
  return (
    a.modificationTime - b.modificationTime || (a.path < b.path ? -1 : Number(a.path > b.path))
  );
}

export function fieldsOf({ protocol, metadata }: TableConfiguration): Field[] {
  return toFields(parseSchema(metadata.schemaString), mappingMode(protocol, metadata));
}

export function partitionFields(schema: readonly Field[], names: readonly string[]): Field[] {
  return names.map((name) => {
    const field = findByName(schema, name);
    if (!field) throw new Error(`the partition column ${name} is not in the schema`);
    return field;
  });
}
