// Describes an Iceberg table, or a folder of Parquet files, as a Delta log would. No row is copied.
import type { DataFile, DataType, Field, Snapshot } from '@lakegrep/core';
import { hasCode, mapOrdered, REQUEST_WIDTH, storedName } from '@lakegrep/core/internal';
import { type AddFile, COLUMN_ID, type DeltaType, inlineVector, type Metadata, PHYSICAL_NAME, PLAIN_PROTOCOL, toDeltaType, upgraded } from '@lakegrep/delta-log/internal';
import { everyRow } from '@lakegrep/parquet/internal';
import type { TableContext } from '@lakegrep/query/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { TableVersion } from './delta-terms.js';
import { unsharable } from './refusal.js';

const PARTITION_KINDS = /^(string|boolean|integer|long|date)$/;

export async function asDelta(context: TableContext, snapshot: Snapshot): Promise<TableVersion> {
  const { schema, files, hasRenames = false, isUnmanaged = false } = snapshot;
  const byId = hasRenames || (!isUnmanaged && !schema.every(hasPlainNames));
  if (byId && files.some(({ id, bareId = id }) => id !== bareId))
    throw unsharable(
      'its files know columns by other names, and some may have no field ids. Share a view of it',
    );
  const constant = schema.filter(
    ({ name, type }) =>
      PARTITION_KINDS.test(type.kind) && files.every(({ constants }) => constants.has(name)),
  );
  // Delta takes an empty partition value for null. Its kernel fails on a mapped partition column that a file holds too.
  const partitions = constant.filter(
    ({ name }) =>
      !byId && files.length > 0 && files.every(({ constants }) => constants.get(name) !== ''),
  );
  const choosable = constant.map((field) =>
    isUnmanaged ? field : { ...field, physicalName: physicalName(field) },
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

  const ids: number[] = [0];
  const metadata: Metadata = {
    id: snapshot.tableId,
    format: { provider: 'parquet', options: {} },
    schemaString: JSON.stringify(
      deltaType({ kind: 'struct', fields: schema }, '', byId ? ids : undefined),
    ),
    partitionColumns: partitions.map(({ name }) => name),
    configuration: byId
      ? {
          'delta.columnMapping.mode': 'id',
          'delta.columnMapping.maxColumnId': String(Math.max(...ids)),
        }
      : {},
  };
  const hasVectors = [...adds.values()].some((add) => add.deletionVector);
  const protocol = upgraded(PLAIN_PROTOCOL, metadata, hasVectors ? ['deletionVectors'] : []);
  // A snapshot's id is no count, but clients need only a small number that changes with the table.
  return {
    version: Number(BigInt.asUintN(31, snapshot.version)),
    protocol,
    metadata,
    snapshot,
    adds,
    choosable,
    valueIn: ({ constants }, key) =>
      constants.get(choosable.find((field) => storedName(field) === key)?.name ?? '') ?? undefined,
  };
}

/** Iceberg's writers store any other name in a spelling that Avro allows. */
function hasPlainNames({ name, type }: Pick<Field, 'name' | 'type'>): boolean {
  const within = (inner: DataType): boolean => hasPlainNames({ name, type: inner });
  if (!/^[A-Za-z_]\w*$/.test(name)) return false;
  if (type.kind === 'array') return within(type.element);
  if (type.kind === 'map') return within(type.key) && within(type.value);
  return type.kind !== 'struct' || type.fields.every(hasPlainNames);
}

/** A value that is not sent as a partition's must be in the file itself. */
async function checkHolds(
  { store, files }: TableContext,
  { tableId }: Snapshot,
  file: DataFile,
  fields: readonly Field[],
): Promise<void> {
  for (const field of fields.filter(({ name }) => typeof file.constants.get(name) === 'string')) {
    if ((await files.open(store, tableId, file)).columnsOf([field]).length === 0)
      throw unsharable(
        `its partition column ${field.name} cannot be given as Delta's are. Share a view of it`,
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

/** With `ids`, fields are mapped by id, and each id is put there. */
function deltaType(type: DataType, column: string, ids: number[] | undefined): DeltaType {
  if (type.kind === 'array')
    return {
      type: 'array',
      elementType: deltaType(type.element, column, ids),
      containsNull: type.containsNull,
    };
  if (type.kind === 'map') {
    const keyType = deltaType(type.key, column, ids);
    const valueType = deltaType(type.value, column, ids);
    return { type: 'map', keyType, valueType, valueContainsNull: type.valueContainsNull };
  }
  if (type.kind !== 'struct') {
    try {
      return toDeltaType(type, column);
    } catch (error) {
      if (!hasCode(error, 'UNSUPPORTED_TYPE')) throw error;
      throw unsharable(`Delta has no type for its column ${column}. Share a view that casts it`);
    }
  }
  if (new Set(type.fields.map(({ name }) => name.toLowerCase())).size < type.fields.length)
    throw unsharable("two of its columns' names differ only in case");
  const fields = type.fields.map((field) => {
    const { name, nullable, fieldId = 0 } = field;
    if (field.initialDefault !== undefined)
      throw unsharable(`its column ${name} has a default for old rows. Share a view of it`);
    ids?.push(fieldId);
    const metadata = ids ? { [COLUMN_ID]: fieldId, [PHYSICAL_NAME]: physicalName(field) } : {};
    return { name, type: deltaType(field.type, name, ids), nullable, metadata };
  });
  return { type: 'struct', fields };
}

/** No file has it, so that no reader can fall back on a name. */
function physicalName({ fieldId }: Field): string {
  return `col-${fieldId ?? 0}`;
}
