import { dataType } from './argument-kinds.js';
import { checkArgument } from './arguments.js';

/** The types that take no precision and contain no other types. */
export type PrimitiveKind =
  | 'string'
  | 'binary'
  | 'boolean'
  | 'byte'
  | 'short'
  | 'integer'
  | 'long'
  | 'float'
  | 'double'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  | 'timestamp_ns'
  | 'timestamp_ntz_ns'
  | 'time'
  | 'uuid'
  | 'variant'
  | 'void';

/** The type of a column or of a nested field. */
export type DataType =
  | {
      readonly kind: PrimitiveKind;
      /** The collation, such as `UTF8_LCASE`, of a string that is not compared byte by byte. */
      readonly collation?: string;
    }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] }
  | { readonly kind: 'array'; readonly element: DataType; readonly containsNull: boolean }
  | {
      readonly kind: 'map';
      readonly key: DataType;
      readonly value: DataType;
      readonly valueContainsNull: boolean;
    };

/** A column of a table, or a field of a struct. */
export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
  /** The field's name in data files, if that can differ from `name`. */
  readonly physicalName?: string;
  /** The Parquet field id, if data files are to be read by id. */
  readonly fieldId?: number;
  /** The only names that the field can have in a data file without ids, if the table lists them. */
  readonly aliases?: readonly string[];
  /** The field's value in a data file that lacks it, encoded like `DataFile.constants`. */
  readonly initialDefault?: string;
}

/** Returns a type's name in SQL syntax, such as `ARRAY<STRING>`. */
export function typeName(type: DataType): string {
  checkArgument('The type', type, dataType);
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'struct':
      return `STRUCT<${type.fields.map((f) => `${f.name}: ${typeName(f.type)}`).join(', ')}>`;
    case 'array':
      return `ARRAY<${typeName(type.element)}>`;
    case 'map':
      return `MAP<${typeName(type.key)}, ${typeName(type.value)}>`;
    default:
      return type.kind.toUpperCase();
  }
}

/** Column names ignore case, but an exact match comes first. */
export function findByName<T extends { readonly name: string }>(
  fields: readonly T[],
  name: string,
): T | undefined {
  const lower = name.toLowerCase();
  return fields.find((f) => f.name === name) ?? fields.find((f) => f.name.toLowerCase() === lower);
}

/** What a field is called in data files, partition values and statistics. */
export function storedName(field: Field): string {
  return field.physicalName ?? field.name;
}

/** Parses `decimal(P,S)`, as both Delta and Iceberg write it. */
export function parseDecimalType(name: string): DataType | undefined {
  const [, precision, scale] = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(name) ?? [];
  return precision
    ? { kind: 'decimal', precision: Number(precision), scale: Number(scale) }
    : undefined;
}

/** How many columns a value of the type takes in a Parquet file, counting a VARIANT as one. */
export function widthOf(type: DataType): number {
  if (type.kind === 'struct')
    return type.fields.reduce((all, field) => all + widthOf(field.type), 0);
  if (type.kind === 'array') return widthOf(type.element);
  return type.kind === 'map' ? 1 + widthOf(type.value) : 1;
}
