// How the types of a followed table's columns differ between two polls.
import { type DataType, type Field, typeName } from '@lakegrep/core';
import { keyOf } from '@lakegrep/core/internal/search';

export type TypeChange = readonly [was: DataType, now: DataType];

/** A value keeps its meaning along each chain. Between chains, a cast would only relabel the stored value. */
const WIDENINGS: readonly (readonly DataType['kind'][])[] = [
  ['byte', 'short', 'integer', 'long', 'decimal', 'float', 'double'],
  ['date', 'timestamp_ntz', 'timestamp_ntz_ns'],
  ['timestamp', 'timestamp_ns'],
];

export function successorOf(was: Field, fields: readonly Field[]): Field {
  return fields.find((now) => keyOf(now) === keyOf(was)) ?? was;
}

/** Returns the type changes at any depth. An added or removed field is not a change. */
export function typeChanges(was: readonly Field[], now: readonly Field[]): TypeChange[] {
  return was.flatMap((field) => changesBetween(field.type, successorOf(field, now).type));
}

function changesBetween(was: DataType, now: DataType): TypeChange[] {
  if (was.kind === 'struct' && now.kind === 'struct') return typeChanges(was.fields, now.fields);
  if (was.kind === 'array' && now.kind === 'array') return changesBetween(was.element, now.element);
  if (was.kind === 'map' && now.kind === 'map')
    return [...changesBetween(was.key, now.key), ...changesBetween(was.value, now.value)];
  return typeName(was) === typeName(now) ? [] : [[was, now]];
}

export function isWidening([was, now]: TypeChange): boolean {
  if (was.kind === 'void') return true;
  if (was.kind === 'decimal' && now.kind === 'decimal') return was.scale <= now.scale;
  const kinds = WIDENINGS.find((each) => each.includes(was.kind)) ?? [];
  return kinds.indexOf(was.kind) < kinds.indexOf(now.kind);
}
