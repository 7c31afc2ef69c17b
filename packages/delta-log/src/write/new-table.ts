import {
  type DataType,
  type Field,
  LakegrepError,
  type TableDefinition,
  typeName,
} from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { type Metadata, NO_COLUMNS } from '../actions.js';
import type { DeltaStruct, DeltaType } from '../delta-schema.js';

const UNWRITABLE = ['void', 'time', 'uuid', 'timestamp_ns', 'timestamp_ntz_ns'];

export function newMetadata(): Metadata {
  return {
    id: crypto.randomUUID(),
    format: { provider: 'parquet', options: {} },
    schemaString: NO_COLUMNS,
    partitionColumns: [],
    configuration: {},
    createdTime: Date.now(),
  };
}

/** A definition's columns, in the form that Delta metadata stores. */
export function columnsOf(
  definition: TableDefinition,
): Pick<Metadata, 'schemaString' | 'partitionColumns'> {
  return {
    schemaString: JSON.stringify(toStruct(definition.fields)),
    partitionColumns: checkedPartitions(definition),
  };
}

export function checkedPartitions({ fields, partitionColumns = [] }: TableDefinition): string[] {
  const names = partitionColumns.map((name) => {
    const field = findByName(fields, name);
    if (field && !['struct', 'array', 'map', 'variant'].includes(field.type.kind))
      return field.name;
    const why = field ? `it is ${typeName(field.type)}` : 'there is no such column';
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      `The table cannot be partitioned by ${name}: ${why}.`,
    );
  });
  const leavesOne = names.length === 0 || names.length < fields.length;
  if (new Set(names).size === names.length && leavesOne) return names;
  const detail =
    'Name each partition column once, and leave at least one column that is not a partition column.';
  throw new LakegrepError('INVALID_ARGUMENT', detail);
}

function toStruct(fields: readonly Field[]): DeltaStruct {
  const twice = fields.find(({ name }, at) => findByName(fields.slice(0, at), name));
  if (twice) {
    const detail = `The name ${twice.name} is used twice. Give each column its own name.`;
    throw new LakegrepError('COLUMN_ALREADY_EXISTS', detail);
  }
  return {
    type: 'struct',
    fields: fields.map(({ name, type, nullable }) => ({
      name,
      type: toDeltaType(type, name),
      nullable,
      metadata: {},
    })),
  };
}

export function toDeltaType(type: DataType, column: string): DeltaType {
  switch (type.kind) {
    case 'struct':
      return toStruct(type.fields);
    case 'array': {
      const elementType = toDeltaType(type.element, column);
      return { type: 'array', elementType, containsNull: type.containsNull };
    }
    case 'map': {
      const keyType = toDeltaType(type.key, column);
      const valueType = toDeltaType(type.value, column);
      if (keyType === 'variant') {
        const detail = `Column ${column} has a map whose keys are VARIANT, which cannot be compared. Use STRING.`;
        throw new LakegrepError('UNSUPPORTED_TYPE', detail);
      }
      return { type: 'map', keyType, valueType, valueContainsNull: type.valueContainsNull };
    }
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    default: {
      if (!UNWRITABLE.includes(type.kind) && !type.collation) return type.kind;
      const what = type.collation ? `collated by ${type.collation}` : typeName(type);
      const detail = `Column ${column} is ${what}, which lakegrep cannot write. Cast it to another type.`;
      throw new LakegrepError('UNSUPPORTED_TYPE', detail);
    }
  }
}
