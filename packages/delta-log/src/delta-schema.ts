import { type DataType, type Field, LakegrepError, type PrimitiveKind } from '@lakegrep/core';
import { checkSchemaDepth, json, parseDecimalType } from '@lakegrep/core/internal';
import type { Metadata } from './actions.js';
import type { MappingMode } from './reader-features.js';

/** A type as it is written in a log's `schemaString`. */
export type DeltaType =
  | string
  | DeltaStruct
  | { readonly type: 'array'; readonly elementType: DeltaType; readonly containsNull: boolean }
  | {
      readonly type: 'map';
      readonly keyType: DeltaType;
      readonly valueType: DeltaType;
      readonly valueContainsNull: boolean;
    };

export interface DeltaStruct {
  readonly type: 'struct';
  readonly fields: readonly DeltaField[];
}

export interface DeltaField {
  readonly name: string;
  readonly type: DeltaType;
  readonly nullable: boolean;
  readonly metadata: json.JsonObject;
}

export const PHYSICAL_NAME = 'delta.columnMapping.physicalName';
export const COLUMN_ID = 'delta.columnMapping.id';
export const TYPE_CHANGES = 'delta.typeChanges';

export const GENERATION = 'delta.generationExpression';
export const TEXT_TYPE = '__CHAR_VARCHAR_TYPE_STRING';

/** An identity column's numbers have 64 bits, so they are held as strings between parsing and spelling. */
const IDENTITY_NUMBER =
  /("delta\.identity\.(?:start|step|highWaterMark)"\s*:\s*)"?(-?\d+)"?(?=\s*[,}])/g;

const COLLATIONS = '__COLLATIONS';

const PRIMITIVES: readonly PrimitiveKind[] = [
  'string',
  'binary',
  'boolean',
  'byte',
  'short',
  'integer',
  'long',
  'float',
  'double',
  'date',
  'timestamp',
  'timestamp_ntz',
  'variant',
  'void',
];

export function parseSchema(schemaString: string): DeltaStruct {
  const parsed: unknown = JSON.parse(schemaString.replace(IDENTITY_NUMBER, '$1"$2"'));
  return parseStruct(json.object(checkSchemaDepth(parsed), 'the schema'));
}

export function spellSchema(schema: DeltaType): string {
  return JSON.stringify(schema).replace(IDENTITY_NUMBER, '$1$2');
}

/**
 * Converts to `Field`s, with what identifies each in data files: its physical name, and in `id`
 * mode its id too.
 */
export function toFields(struct: DeltaStruct, mode: MappingMode): Field[] {
  return struct.fields.map(({ name, type, nullable, metadata }) => ({
    name,
    type: toType(type, mode, name, metadata),
    nullable,
    ...(mode !== 'none' && { physicalName: json.text(metadata[PHYSICAL_NAME], PHYSICAL_NAME) }),
    ...(mode === 'id' && { fieldId: json.count(metadata[COLUMN_ID], COLUMN_ID) }),
  }));
}

/** Every field, at any depth. */
export function allFields(type: DeltaType): DeltaField[] {
  if (typeof type === 'string') return [];
  if (type.type === 'array') return allFields(type.elementType);
  if (type.type === 'map') return [...allFields(type.keyType), ...allFields(type.valueType)];
  return type.fields.flatMap((field) => [field, ...allFields(field.type)]);
}

/** The same struct with every field changed, each before those inside it. */
export function mapFields(
  struct: DeltaStruct,
  change: (field: DeltaField) => DeltaField,
): DeltaStruct {
  const inner = (type: DeltaType): DeltaType => {
    if (typeof type === 'string') return type;
    if (type.type === 'struct') return mapFields(type, change);
    if (type.type === 'array') return { ...type, elementType: inner(type.elementType) };
    return { ...type, keyType: inner(type.keyType), valueType: inner(type.valueType) };
  };
  const fields = struct.fields.map((field) => ({ ...change(field), type: inner(field.type) }));
  return { type: 'struct', fields };
}

function parseStruct(struct: json.JsonObject): DeltaStruct {
  const fields = json.list(struct.fields, 'fields', json.object).map((field) => ({
    name: json.text(field.name, "a field's name"),
    type: parseType(field.type),
    nullable: field.nullable !== false,
    metadata: json.optional(field.metadata, 'metadata', json.object) ?? {},
  }));
  return { type: 'struct', fields };
}

function parseType(value: unknown): DeltaType {
  if (typeof value === 'string') return value;
  const type = json.object(value, 'a type');
  switch (type.type) {
    case 'struct':
      return parseStruct(type);
    case 'array': {
      const containsNull = type.containsNull !== false;
      return { type: 'array', elementType: parseType(type.elementType), containsNull };
    }
    case 'map': {
      const keyType = parseType(type.keyType);
      const valueType = parseType(type.valueType);
      const valueContainsNull = type.valueContainsNull !== false;
      return { type: 'map', keyType, valueType, valueContainsNull };
    }
    case 'udt':
      return parseType(type.sqlType);
    default:
      return json.text(type.type, "a type's name");
  }
}

/**
 * `path` is the field's name, then any `.element`, `.key` and `.value` steps. Collations are keyed
 * by it.
 */
function toType(
  type: DeltaType,
  mode: MappingMode,
  path: string,
  metadata: json.JsonObject,
): DataType {
  if (type === 'string') return toText(path, metadata);
  if (typeof type === 'string') return toPrimitive(type, path);
  const inner = (part: DeltaType, step: string): DataType =>
    toType(part, mode, `${path}.${step}`, metadata);
  switch (type.type) {
    case 'struct':
      return { kind: 'struct', fields: toFields(type, mode) };
    case 'array': {
      const element = inner(type.elementType, 'element');
      return { kind: 'array', element, containsNull: type.containsNull };
    }
    case 'map': {
      const key = inner(type.keyType, 'key');
      const value = inner(type.valueType, 'value');
      return { kind: 'map', key, value, valueContainsNull: type.valueContainsNull };
    }
  }
}

/** A renamed field's collations may be under its old name. Each is `PROVIDER.NAME`. */
function toText(path: string, metadata: json.JsonObject): DataType {
  const steps = /(\.(element|key|value))*$/;
  const all = json.optional(metadata[COLLATIONS], COLLATIONS, json.object) ?? {};
  const found =
    all[path] ??
    Object.entries(all).find(([key]) => steps.exec(key)?.[0] === steps.exec(path)?.[0])?.[1];
  const collation = typeof found === 'string' ? found.split('.')[1] : undefined;
  return collation && collation !== 'UTF8_BINARY'
    ? { kind: 'string', collation }
    : { kind: 'string' };
}

function toPrimitive(name: string, column: string): DataType {
  const kind = PRIMITIVES.find((primitive) => primitive === name);
  if (kind) return { kind };
  // Intervals are stored as a number of months, or of microseconds.
  if (/^interval (year|month)\b/.test(name)) return { kind: 'integer' };
  if (/^interval (day|hour|minute|second)\b/.test(name)) return { kind: 'long' };
  const decimal = parseDecimalType(name);
  if (decimal) return decimal;
  const detail = `Column ${column} has the type ${name}, which lakegrep cannot read. Use an engine that can.`;
  throw new LakegrepError('UNSUPPORTED_TYPE', detail);
}

/** Whether some files may hold a column in a narrower type. */
export function isWidened({ schemaString }: Metadata): boolean {
  return schemaString.includes(`"${TYPE_CHANGES}"`);
}
