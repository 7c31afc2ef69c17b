import { type DataType, type Field, LakegrepError, typeName } from '@lakegrep/core';

/**
 * Each type can hold the values of the types before it, except times outside the nanosecond range,
 * which fail when read.
 */
const WIDENINGS: readonly (readonly string[])[] = [
  ['byte', 'short', 'integer', 'long'],
  ['float', 'double'],
  ['timestamp', 'timestamp_ns'],
  ['timestamp_ntz', 'timestamp_ntz_ns'],
];

/** A DOUBLE cannot hold every BIGINT. */
const EXACT_AS_DOUBLE = ['byte', 'short', 'integer', 'float', 'double'];
const INTEGER_DIGITS: Readonly<Record<string, number>> = {
  byte: 3,
  short: 5,
  integer: 10,
  long: 19,
};

/**
 * Merges the fields of one more file, by name. Names are case-sensitive, since one file can have
 * both `a` and `A`.
 */
export function unite(known: readonly Field[], more: readonly Field[], file: string): Field[] {
  const widened = known.map((field) => {
    const other = more.find(({ name }) => name === field.name);
    return other ? { ...field, type: widen(field.type, other.type, field.name, file) } : field;
  });
  return [...widened, ...more.filter(({ name }) => !known.some((field) => field.name === name))];
}

function widen(a: DataType, b: DataType, column: string, file: string): DataType {
  if (a.kind === 'void' || b.kind === 'void') return a.kind === 'void' ? b : a;
  if (a.kind === 'struct' && b.kind === 'struct')
    return { ...a, fields: unite(a.fields, b.fields, file) };
  if (a.kind === 'array' && b.kind === 'array') {
    return { ...a, element: widen(a.element, b.element, column, file) };
  }
  if (a.kind === 'map' && b.kind === 'map') {
    return {
      ...a,
      key: widen(a.key, b.key, column, file),
      value: widen(a.value, b.value, column, file),
    };
  }
  const common = commonType(a, b);
  if (common) return common;
  const detail = `Column ${column} is ${typeName(b)} in ${file}, and ${typeName(a)} in the files before it. Keep files with different types in separate folders.`;
  throw new LakegrepError('SCHEMA_CONFLICT', detail);
}

/** Returns a type that holds every value of two types that have no parts, if there is one. */
function commonType(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'decimal' || b.kind === 'decimal') {
    const first = digitsOf(a);
    const second = digitsOf(b);
    if (!first || !second) return undefined;
    const scale = Math.max(first.scale, second.scale);
    const precision = scale + Math.max(first.whole, second.whole);
    return precision <= 38 ? { kind: 'decimal', precision, scale } : undefined;
  }
  if (a.kind === b.kind) return a;
  const order = WIDENINGS.find((kinds) => kinds.includes(a.kind) && kinds.includes(b.kind));
  if (order) return order.indexOf(a.kind) > order.indexOf(b.kind) ? a : b;
  return [a, b].every(({ kind }) => EXACT_AS_DOUBLE.includes(kind))
    ? { kind: 'double' }
    : undefined;
}

function digitsOf(type: DataType): { whole: number; scale: number } | undefined {
  if (type.kind === 'decimal') return { whole: type.precision - type.scale, scale: type.scale };
  const whole = INTEGER_DIGITS[type.kind];
  return whole === undefined ? undefined : { whole, scale: 0 };
}
