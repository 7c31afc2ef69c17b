// SQL that has DuckDB call the addon, a chunk at a time. `callbacks.ts` answers these calls.
import type { DataType, Field } from '@lakegrep/core';
import {
  type FineNeedle,
  type Predicate,
  textLeaves,
  type VariantSteps,
} from '@lakegrep/core/internal';
import { needlesJson } from '@lakegrep/tokenizer-native/internal';
import { quote, type Value } from '../compile/value.js';
import type { PathStep } from '../syntax/tree.js';
import { BIGINT, duckType, type SqlType, toField, VARIANT } from '../types/sql-type.js';

export const HOLDS = 'lakegrep_holds';

/** What a function of the addon can give. DuckDB knows one function for each. */
export type Returns = 'text' | 'binary' | 'variant' | 'entries' | 'matches';
export const giving = (returns: Returns): string => `lakegrep_${returns}`;

export type VariantPath = VariantSteps;

/** These two mirror `sql/src/function.rs` in the addon, which says what each does. */
export type Reading =
  'variant' | 'binary' | 'entries' | 'kind' | 'json' | 'schema' | 'shape' | { text_for: DataType };
type NativeFunction =
  | { readonly name: 'parse' | 'refusal' | 'to_variant' | 'common_schema' }
  | { readonly name: 'json_at'; readonly path: readonly PathStep[] }
  | { readonly name: 'matches'; readonly needle: FineNeedle; readonly targets: readonly object[] }
  | VariantReading;

export interface VariantReading {
  readonly name: 'read';
  readonly path: VariantPath;
  readonly reading: Reading;
}

export interface Application {
  readonly field: Field;
  readonly applied: NativeFunction;
}

export interface Question {
  readonly field: Field;
  readonly predicate: Predicate;
}

/** Whether some string in a value holds the needle. */
export function holdsNeedle({ sql, type }: Value, needle: FineNeedle): string {
  const field = toField({ name: 'target', type: asHeld(type) });
  const operands = textLeaves([field]).map((leaf) => ({ kind: 'contains' as const, leaf, needle }));
  const question: Question = { field, predicate: { kind: 'or', operands } };
  return `${HOLDS}(CAST(${sql} AS ${duckType(type)}), ${quote(needlesJson(question))})`;
}

export function applied(returns: Returns, fn: NativeFunction, { sql, type }: Value): string {
  const application: Application = { field: toField({ name: 'value', type }), applied: fn };
  return `${giving(returns)}(CAST(${sql} AS ${duckType(type)}), ${quote(needlesJson(application))})`;
}

/** One reading of what a path leads to in the VARIANT `x`. Null if it leads nowhere. */
export function readVariant(x: string, reading: Reading, path: VariantPath = []): string {
  const isText = reading !== 'variant' && reading !== 'binary' && reading !== 'entries';
  return applied(
    isText ? 'text' : reading,
    { name: 'read', path, reading },
    { sql: x, type: VARIANT },
  );
}

/** A column, and the numbers of the struct fields that lead from it to a value. */
export interface ColumnMember {
  readonly id: string;
  readonly members: readonly number[];
}

const MEMBER = String.raw`(?:struct_extract\()*"#\d+"(?:, 'f\d+'\))*`;

export function columnMemberIn(sql: string): ColumnMember | undefined {
  if (!new RegExp(`^${MEMBER}$`).test(sql)) return undefined;
  const [id = '', ...members] = sql.match(/"#\d+"|\d+/g) ?? [];
  return { id, members: members.map(Number) };
}

/** A call that reads text from a column, or else a string, in which users' text could look like one. */
const TEXT_READING = new RegExp(
  String.raw`${giving('text')}\(CAST\((${MEMBER}) AS STRUCT\(f0 BLOB, f1 BLOB\)\), '((?:[^']|'')*)'\)|'[^']*'`,
  'g',
);

/** Puts what `replacement` gives, if anything, in place of each reading of a VARIANT column as text. */
export function rewriteReadings(
  sql: string,
  replacement: (of: ColumnMember, reading: VariantReading) => string | undefined,
): string {
  if (!sql.includes(giving('text'))) return sql;
  return sql.replace(TEXT_READING, (call, variant?: string, json?: string) => {
    const of = columnMemberIn(variant ?? '');
    if (!of || json === undefined) return call;
    const { applied: fn } = JSON.parse(json.replaceAll("''", "'")) as Application;
    return (fn.name === 'read' ? replacement(of, fn) : undefined) ?? call;
  });
}

/** The type as DuckDB holds it: with fields that go by number, and intervals that are numbers. */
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
