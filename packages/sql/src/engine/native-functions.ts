// SQL that has DuckDB call the addon, a chunk at a time. `callbacks.ts` answers these calls.
import type { Field } from '@lakegrep/core';
import { type FineNeedle, type Predicate, textLeaves } from '@lakegrep/core/internal/search';
import { needlesJson } from '@lakegrep/tokenizer-native/internal';
import type { Value } from '../compile/value.js';
import type { PathStep } from '../syntax/tree.js';
import { asReading, duck, quote, type Sql } from '../types/duck-sql.js';
import { BIGINT, duckType, type SqlType, toField, VARIANT } from '../types/sql-type.js';
import type { VariantOutput, VariantPath, VariantReading } from '../types/variant-reading.js';

export const HOLDS = 'lakegrep_holds';

/** The return types of the addon's functions. One DuckDB function is registered for each. */
export type NativeReturnType = 'text' | 'binary' | 'variant' | 'entries' | 'matches';
export const giving = (returns: NativeReturnType): `lakegrep_${NativeReturnType}` =>
  `lakegrep_${returns}`;

/** Mirrors `sql/src/function.rs` in the addon, which documents each function. */
type NativeFunction =
  | { readonly name: 'parse' | 'refusal' | 'to_variant' | 'common_schema' }
  | { readonly name: 'json_at'; readonly path: readonly PathStep[] }
  | { readonly name: 'matches'; readonly needle: FineNeedle; readonly targets: readonly object[] }
  | VariantReading;

export interface NativeCall {
  readonly field: Field;
  readonly applied: NativeFunction;
}

export interface NeedleQuery {
  readonly field: Field;
  readonly predicate: Predicate;
}

/** Whether any string in a value contains the needle. */
export function holdsNeedle({ sql, type }: Value, needle: FineNeedle): Sql {
  const field = toField({ name: 'target', type: asHeld(type) });
  const operands = textLeaves([field]).map((leaf) => ({ kind: 'contains' as const, leaf, needle }));
  const question: NeedleQuery = { field, predicate: { kind: 'or', operands } };
  return duck`${HOLDS}(CAST(${sql} AS ${duckType(type)}), ${quote(needlesJson(question))})`;
}

export function applied(returns: NativeReturnType, fn: NativeFunction, { sql, type }: Value): Sql {
  const application: NativeCall = { field: toField({ name: 'value', type }), applied: fn };
  return duck`${giving(returns)}(CAST(${sql} AS ${duckType(type)}), ${quote(needlesJson(application))})`;
}

/** Reads the value at `path` in the VARIANT `x`. The result is NULL if the path does not exist. */
export function readVariant(x: Sql, output: VariantOutput, path: VariantPath = []): Sql {
  const reading: VariantReading = { name: 'read', path, reading: output };
  const isText = output !== 'variant' && output !== 'binary' && output !== 'entries';
  const call = applied(isText ? 'text' : output, reading, { sql: x, type: VARIANT });
  return isText && x.columnMember ? asReading(call, x.columnMember, reading) : call;
}

/** The type as DuckDB stores it: struct fields are numbered, and intervals are integers. */
function asHeld(type: SqlType): SqlType {
  switch (type.kind) {
    case 'struct':
      return {
        ...type,
        fields: type.fields.map((f, at) => ({ name: `f${at}`, type: asHeld(f.type) })),
      };
    case 'array':
      return { ...type, element: asHeld(type.element) };
    case 'map':
      return { ...type, key: asHeld(type.key), value: asHeld(type.value) };
    default:
      return type.kind === 'interval' ? BIGINT : type;
  }
}
