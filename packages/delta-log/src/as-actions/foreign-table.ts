// Describes a table of another format by Delta's protocol and metadata.
import type { DataType, Field, Snapshot } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import type { Metadata, TableConfiguration } from '../actions.js';
import { COLUMN_ID, type DeltaField, type DeltaType, PHYSICAL_NAME } from '../delta-schema.js';
import { toDeltaType } from '../write/new-table.js';
import { PLAIN_PROTOCOL, upgraded } from '../write/table-features.js';

interface ForeignLayout {
  readonly partitionColumns: readonly string[];
  /** Whether readers must find the columns by their field ids. */
  readonly isMappedById: boolean;
  readonly hasVectors: boolean;
  /** Makes the error for a table that Delta cannot describe. */
  readonly refusal: (reason: string) => Error;
}

export function configurationOf(
  { tableId, schema }: Snapshot,
  { partitionColumns, isMappedById, hasVectors, refusal }: ForeignLayout,
): TableConfiguration {
  let maxId = 0;
  const structOf = (fields: readonly Field[]): DeltaType => {
    if (new Set(fields.map(({ name }) => name.toLowerCase())).size < fields.length)
      throw refusal("two of its columns' names differ only in case");
    return { type: 'struct', fields: fields.map(fieldOf) };
  };
  const fieldOf = (field: Field): DeltaField => {
    const { name, nullable, fieldId = 0 } = field;
    if (field.initialDefault !== undefined)
      throw refusal(`its column ${name} has a default for old rows. Share a view of it`);
    maxId = Math.max(maxId, fieldId);
    const mapping = { [COLUMN_ID]: fieldId, [PHYSICAL_NAME]: mappedName(field) };
    return {
      name,
      type: typeOf(field.type, name),
      nullable,
      metadata: isMappedById ? mapping : {},
    };
  };
  const typeOf = (type: DataType, column: string): DeltaType => {
    if (type.kind === 'struct') return structOf(type.fields);
    if (type.kind === 'array') {
      const elementType = typeOf(type.element, column);
      return { type: 'array', elementType, containsNull: type.containsNull };
    }
    if (type.kind === 'map') {
      const keyType = typeOf(type.key, column);
      const valueType = typeOf(type.value, column);
      return { type: 'map', keyType, valueType, valueContainsNull: type.valueContainsNull };
    }
    try {
      return toDeltaType(type, column);
    } catch (error) {
      if (!hasCode(error, 'UNSUPPORTED_TYPE')) throw error;
      throw refusal(`Delta has no type for its column ${column}. Share a view that casts it`);
    }
  };

  const schemaString = JSON.stringify(structOf(schema));
  const metadata: Metadata = {
    id: tableId,
    format: { provider: 'parquet', options: {} },
    schemaString,
    partitionColumns,
    configuration: isMappedById
      ? { 'delta.columnMapping.mode': 'id', 'delta.columnMapping.maxColumnId': String(maxId) }
      : {},
  };
  const protocol = upgraded(PLAIN_PROTOCOL, metadata, hasVectors ? ['deletionVectors'] : []);
  return { protocol, metadata };
}

/** A mapped field's physical name. No file uses it, so no reader can fall back to matching by name. */
export function mappedName({ fieldId }: Field): string {
  return `col-${fieldId ?? 0}`;
}
