import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import { decodePercent, findByName, storedName } from '@lakegrep/core/internal';
import type { AddFile, TableConfiguration } from './actions.js';
import { vectorReader } from './deletion-vector.js';
import { parseSchema, toFields } from './delta-schema.js';
import { mayHave, timeBounds } from './file-bounds.js';
import { lendersOf } from './lenders.js';
import { lineageOf } from './lineage.js';
import { parsing } from './log-error.js';
import type { LogState } from './log-replay.js';
import { logFolder, resolvePath } from './paths.js';
import { checkReadable, mappingMode } from './reader-features.js';

export function toSnapshot(table: string, state: LogState): Snapshot {
  const { protocol, metadata } = state;
  checkReadable(table, protocol);
  return parsing(logFolder(table), () => {
    const schema = fieldsOf(state);
    const partitions = partitionFields(schema, metadata.partitionColumns);
    // Oldest first, which for logs is the order of their lines. A checkpoint keeps no order.
    const adds = [...state.files.values()].sort(
      (a, b) => a.modificationTime - b.modificationTime || (a.path < b.path ? -1 : 1),
    );
    return {
      tableId: metadata.id,
      version: BigInt(state.version),
      schema,
      files: adds.map((add) => toDataFile(table, add, partitions)),
      lineage: lineageOf(state),
      lenders: lendersOf(table, adds),
    };
  });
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

export function toDataFile(table: string, add: AddFile, partitions: readonly Field[]): DataFile {
  const { path, size, modificationTime, deletionVector } = add;
  const constantOf = (field: Field): string | null => {
    const value = partitionValueOf(add, field);
    return value !== null && field.type.kind === 'binary'
      ? Buffer.from(value).toString('base64')
      : value;
  };
  return {
    id: `${size}:${modificationTime}:${decodePercent(path)}`,
    location: resolvePath(table, path),
    size,
    constants: new Map(partitions.map((field) => [field.name, constantOf(field)])),
    readDeletes: deletionVector && vectorReader({ table, vector: deletionVector }),
    deletesId: deletionVector && `${deletionVector.pathOrInlineDv}@${deletionVector.offset ?? ''}`,
    timeBounds: (field) => timeBounds(add.stats, storedName(field)),
    mayHave: (field, wanted) => mayHave(add.stats, storedName(field), wanted),
    firstRowId: exact(add.baseRowId),
    rowVersion: exact(add.defaultRowCommitVersion),
  };
}

/** As the log spells it, where an empty value is null too. */
export function partitionValueOf({ partitionValues }: AddFile, field: Field): string | null {
  const values = Object.entries(partitionValues).map(([name, value]) => ({ name, value }));
  return findByName(values, storedName(field))?.value || null;
}

function exact(number: number | undefined): bigint | undefined {
  return number !== undefined && Number.isSafeInteger(number) ? BigInt(number) : undefined;
}
