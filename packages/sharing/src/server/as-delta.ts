// Describes an Iceberg table, or a folder of Parquet files, as a Delta log would. No row is copied.
import type { DataFile, DataType, Field, Snapshot } from '@lakegrep/core';
import { mapOrdered, REQUEST_WIDTH, storedName } from '@lakegrep/core/internal';
import {
  type AddFile,
  configurationOf,
  inlineVector,
  mappedName,
} from '@lakegrep/delta-log/internal/actions';
import { everyRow } from '@lakegrep/parquet/internal';
import type { TableContext } from '@lakegrep/query/internal/open';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { TableVersion } from './delta-terms.js';
import { unsharable } from './refusal.js';

const PARTITION_KINDS = /^(string|boolean|integer|long|date)$/;

export async function asDelta(context: TableContext, snapshot: Snapshot): Promise<TableVersion> {
  const { schema, files, hasRenames = false, isUnmanaged = false } = snapshot;
  const byId = hasRenames || (!isUnmanaged && !schema.every(hasPlainNames));
  if (byId && files.some(({ id, bareId = id }) => id !== bareId))
    throw unsharable(
      'its files store columns under other names, and some files may have no field ids. Share a view of it',
    );
  const constant = schema.filter(
    ({ name, type }) =>
      PARTITION_KINDS.test(type.kind) && files.every(({ constants }) => constants.has(name)),
  );
  // Delta reads an empty partition value as null. Its kernel fails on a mapped partition column
  // that is also stored in the file.
  const partitions = constant.filter(
    ({ name }) =>
      !byId && files.length > 0 && files.every(({ constants }) => constants.get(name) !== ''),
  );
  const choosable = constant.map((field) =>
    isUnmanaged ? field : { ...field, physicalName: mappedName(field) },
  );
  const others = schema.filter((field) => !partitions.includes(field));

  const adds = new Map<string, AddFile>();
  const described = mapOrdered(files, { width: REQUEST_WIDTH }, async (file) => {
    const values = partitions.map(({ name }) => [name, file.constants.get(name) ?? null] as const);
    await checkHolds(context, snapshot, file, others);
    const stored = file.sizeMayBeWrong ? await context.store.stat(file.location) : undefined;
    const add = {
      path: file.id,
      size: stored?.size ?? file.size,
      modificationTime: 0,
      partitionValues: Object.fromEntries(values),
    };
    return [file.location, { ...add, ...(await deletesOf(context, snapshot, file)) }] as const;
  });
  for await (const [location, add] of described) adds.set(location, add);

  const configuration = configurationOf(snapshot, {
    partitionColumns: partitions.map(({ name }) => name),
    isMappedById: byId,
    hasVectors: [...adds.values()].some((add) => add.deletionVector),
    refusal: unsharable,
  });
  // A snapshot id is not sequential, but clients need only a small number that changes with the table.
  return {
    version: Number(BigInt.asUintN(31, snapshot.version)),
    ...configuration,
    snapshot,
    adds,
    choosable,
    valueIn: ({ constants }, key) =>
      constants.get(choosable.find((field) => storedName(field) === key)?.name ?? '') ?? undefined,
  };
}

/** Iceberg's writers rewrite any other name into a form that Avro allows. */
function hasPlainNames({ name, type }: Pick<Field, 'name' | 'type'>): boolean {
  const within = (inner: DataType): boolean => hasPlainNames({ name, type: inner });
  if (!/^[A-Za-z_]\w*$/.test(name)) return false;
  if (type.kind === 'array') return within(type.element);
  if (type.kind === 'map') return within(type.key) && within(type.value);
  return type.kind !== 'struct' || type.fields.every(hasPlainNames);
}

/** A constant that is not sent as a partition value must be stored in the file itself. */
async function checkHolds(
  { store, files }: TableContext,
  { tableId }: Snapshot,
  file: DataFile,
  fields: readonly Field[],
): Promise<void> {
  for (const field of fields.filter(({ name }) => typeof file.constants.get(name) === 'string')) {
    if ((await files.open(store, tableId, file)).columnsOf([field]).length === 0)
      throw unsharable(
        `its partition column ${field.name} cannot be expressed as a Delta partition column. Share a view of it`,
      );
  }
}

/** Deletes by position become a deletion vector. */
async function deletesOf(
  { store, files }: TableContext,
  { tableId }: Snapshot,
  file: DataFile,
): Promise<Partial<AddFile>> {
  const deletes = await file.readDeletes?.(store);
  if (!deletes) return {};
  const { rowCount } = await files.open(store, tableId, file);
  const all = everyRow({ start: 0, end: rowCount });
  const live = await deletes.removeFrom(all, 0, () => {
    throw unsharable(
      'it has equality deletes, which the protocol cannot express. Compact it, or share a view of it',
    );
  });
  if (live.length === rowCount) return {};
  const before = new native.RowSet();
  const after = new native.RowSet();
  before.add(Float64Array.from(all));
  after.add(Float64Array.from(live));
  return {
    deletionVector: inlineVector(before.difference(after)),
    stats: JSON.stringify({ numRecords: rowCount }),
  };
}
