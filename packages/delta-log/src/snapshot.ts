import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { TIME_COLUMN } from '@lakegrep/core/internal/formats';
import type { AddFile, TableConfiguration } from './actions.js';
import { parseSchema, toFields } from './delta-schema.js';
import { dataFileMaker } from './files/data-file.js';
import { TimePartitions } from './files/time-partitions.js';
import { lendersOf } from './lenders.js';
import { lineageOf } from './lineage.js';
import { parsing } from './log-error.js';
import { logFolder } from './paths.js';
import { checkReadable, mappingMode } from './reader-features.js';

/** What a table's metadata and protocol say of all its snapshots. */
export interface TableShape {
  readonly described: Pick<Snapshot, 'tableId' | 'schema' | 'lineage' | 'timeColumn'>;
  readonly partitions: readonly Field[];
  readonly timePartitions: TimePartitions;
  /** Shapes with the same value here convert an `add` to the same `DataFile`. */
  readonly partitioning: string;
  readonly toDataFile: (add: AddFile) => DataFile;
}

/** Throws if the table needs a feature that lakegrep cannot read. */
export function shapeOf(table: string, config: TableConfiguration): TableShape {
  const { protocol, metadata } = config;
  checkReadable(table, protocol);
  return parsing(logFolder(table), () => {
    const stored = parseSchema(metadata.schemaString);
    const schema = toFields(stored, mappingMode(protocol, metadata));
    const partitions = partitionFields(schema, metadata.partitionColumns);
    const timePartitions = new TimePartitions(stored, partitions);
    const time = findByName(schema, metadata.configuration[TIME_COLUMN] ?? '');
    return {
      described: {
        tableId: metadata.id,
        schema,
        lineage: lineageOf(config),
        ...(time && /^(date|timestamp)/.test(time.type.kind) && { timeColumn: time.name }),
      },
      partitions,
      timePartitions,
      partitioning: JSON.stringify(partitions) + timePartitions.key,
      toDataFile: dataFileMaker(table, partitions, timePartitions),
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
