// Casts a value to the type of the column that it is written to.
import { type Field, LakegrepError } from '@lakegrep/core';
import { sqlName } from '@lakegrep/core/internal';
import { cast, mapParts, partsOf } from '../compile/casts.js';
import { isStorable } from '../compile/coercion.js';
import { fieldOf } from '../compile/names.js';
import { pack, unlessNull } from '../compile/sql-idioms.js';
import { typed, type Value } from '../compile/value.js';
import type { Expression } from '../syntax/tree.js';
import type { Sql } from '../types/duck-sql.js';
import { isNested, shown, type SqlType, typeOfField, VOID } from '../types/sql-type.js';

/** Whether the expression is the keyword DEFAULT, which leaves a value to the table. */
export function isDefault(node: Expression): boolean {
  return node.kind === 'name' && node.parts.join('.').toUpperCase() === 'DEFAULT';
}

/** Matches struct fields by position. `type` is the type of the column, or of a part of it. */
export function fitted(value: Value, field: Field, type = typeOfField(field)): Value {
  if (isStorable(value.type, type)) return cast(value, type);
  const isJson = type.kind === 'variant' && value.type.kind === 'string';
  const advice = isJson ? 'Use parse_json' : 'Cast the value';
  const detail = `The column ${sqlName([field.name])} needs ${shown(type)}, and cannot take ${shown(value.type)}. ${advice}.`;
  throw new LakegrepError('INCOMPATIBLE_DATA_FOR_TABLE', detail);
}

export function fittedByName(value: Value, field: Field, type: SqlType): Value {
  const parts = partsOf(type);
  const isAlike = value.type.kind === type.kind && partsOf(value.type).length === parts.length;
  if (!isNested(type) || !isAlike) return fitted(value, field, type);
  if (type.kind === 'struct') {
    const members = type.fields.map((f) => fittedByName(fieldOf(value, f.name), field, f.type).sql);
    return typed(unlessNull([value.sql], pack(members)), type);
  }
  const fit = (sql: Sql, part: SqlType, at: number): Sql =>
    fittedByName({ sql, type: part }, field, parts[at] ?? VOID).sql;
  return typed(mapParts(value.sql, value.type, fit), type);
}
