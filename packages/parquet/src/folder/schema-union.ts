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
  if (a.kind === 'decimal' && b.kind === 'decimal') {
    const scale = Math.max(a.scale, b.scale);
    const precision = scale + Math.max(a.precision - a.scale, b.precision - b.scale);
    if (precision <= 38) return { kind: 'decimal', precision, scale };
  } else if (a.kind === b.kind) {
    return a;
  }
  const order = WIDENINGS.find((kinds) => kinds.includes(a.kind) && kinds.includes(b.kind));
  if (order) return order.indexOf(a.kind) > order.indexOf(b.kind) ? a : b;
  const detail = `Column ${column} is ${typeName(b)} in ${file}, and ${typeName(a)} in the files before it. Keep files with different types in separate folders.`;
  throw new LakegrepError('SCHEMA_CONFLICT', detail);
}
