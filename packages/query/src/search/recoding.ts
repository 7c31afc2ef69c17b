// Rows that are made or merged as JSON lines are encoded again for the caller.
import { type DataType, type Field, LakegrepError, typeName } from '@lakegrep/core';
import { asBuffer, findByName, reasonOf } from '@lakegrep/core/internal';
import { type Encoding, unite } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { JsonEncoding } from '../inputs/search-input.js';

/** The JSON from which `recoded` makes an encoding. */
export function jsonFor(encoding: Encoding): JsonEncoding {
  return encoding === 'jsonl' || encoding === 'cells' ? 'jsonl' : 'records';
}

export function isJson(encoding: Encoding): encoding is JsonEncoding {
  return encoding === 'jsonl' || encoding === 'records';
}

/** A field that the lines lack is null, and a key that has no field is left out. */
export function recoded(
  lines: Uint8Array,
  fields: readonly Field[],
  encoding: Encoding,
): Uint8Array {
  if (isJson(encoding)) return lines;
  // Any value can be read as text, so a column's type need not be the same in every row.
  const read = fields.map((field) =>
    parseable(encoding === 'cells' ? { ...field, type: { kind: 'string' } } : field),
  );
  try {
    return native.recodeJson(lines, JSON.stringify(read), encoding);
  } catch (cause) {
    const detail = `A value cannot be returned in this format: ${reasonOf(cause)}. Use the format jsonl.`;
    throw new LakegrepError('UNSUPPORTED_TYPE', detail, { cause });
  }
}

/** Returns columns that can hold the rows of all the lists. A column whose types disagree is text. */
export function unitedFields(lists: readonly (readonly Field[])[]): Field[] {
  return uniteAll(lists, () => ({ kind: 'string' }));
}

/** Like `unitedFields`, to check names against: where types disagree, one with fields is kept. */
export function nameableFields(lists: readonly (readonly Field[])[]): Field[] {
  return uniteAll(
    lists,
    (...types) =>
      types.find(({ kind }) => kind === 'variant') ??
      types.find(({ kind }) => kind === 'struct') ?? { kind: 'string' },
  );
}

function uniteAll(
  lists: readonly (readonly Field[])[],
  settle: (known: DataType, other: DataType) => DataType,
): Field[] {
  return lists.reduce<Field[]>(
    (known, more) =>
      unite(known, speltAs(known, more.map(parseable)), (_, ...types) => ({
        type: settle(...types),
      })),
    [],
  );
}

/** Names ignore case, except in a list that has both spellings. */
function speltAs(known: readonly Field[], more: readonly Field[]): Field[] {
  return more.map((field) => {
    const twin = findByName(known, field.name);
    if (!twin) return field;
    const { type } = field;
    const isTaken = more.some(({ name }) => name === twin.name);
    return {
      ...field,
      name: isTaken ? field.name : twin.name,
      type:
        type.kind === 'struct' && twin.type.kind === 'struct'
          ? { ...type, fields: speltAs(twin.type.fields, type.fields) }
          : type,
    };
  });
}

/** Whether rows with the columns `own` can be returned as they are, where `fields` are expected. */
export function haveSameColumns(own: readonly Field[], fields: readonly Field[]): boolean {
  const spelt = (all: readonly Field[]): string =>
    JSON.stringify(all.map(parseable).map(({ name, type }) => [name, typeName(type)]));
  return spelt(own) === spelt(fields);
}

/** The rows pass through JSON, from which a UUID or a time of day is read back only as a string. */
export function parseable({ name, type }: Field): Field {
  const convert = (inner: DataType): DataType => {
    if (inner.kind === 'struct') return { ...inner, fields: inner.fields.map(parseable) };
    if (inner.kind === 'array') return { ...inner, element: convert(inner.element) };
    if (inner.kind === 'map')
      return { ...inner, key: convert(inner.key), value: convert(inner.value) };
    return inner.kind === 'uuid' || inner.kind === 'time' ? { kind: 'string' } : inner;
  };
  return { name, type: convert(type), nullable: true };
}

export function linesIn(bytes: Uint8Array): string[] {
  return asBuffer(bytes).toString().split('\n').slice(0, -1);
}
