// A function's definition translates Databricks' semantics into DuckDB's SQL.
import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { cast } from '../compile/casts.js';
import { castsImplicitly, mismatch } from '../compile/coercion.js';
import type { Compilation } from '../compile/compilation.js';
import type { Grouping } from '../compile/grouping.js';
import { typed, type Value } from '../compile/value.js';
import type { Sql } from '../types/duck-sql.js';
import {
  arrayOf,
  BIGINT,
  DOUBLE,
  isIntegral,
  isNumeric,
  type Member,
  shown,
  type SimpleKind,
  type SqlType,
  STRING,
  VOID,
} from '../types/sql-type.js';

export interface FunctionCall {
  readonly name: string;
  readonly args: readonly Value[];
  /** For each argument that is a column or has an alias, that name. */
  readonly labels: readonly (string | undefined)[];
  readonly named: ReadonlyMap<string, Value>;
  /** For a function that `takesPatterns`: its last argument, which is not among `args`. */
  readonly patterns?: readonly string[];
  readonly compilation: Compilation;
}

export interface AggregateCall extends FunctionCall {
  readonly isDistinct: boolean;
  readonly ignoresNulls: boolean;
  /** WITHIN GROUP. `sql` is a whole term of an ORDER BY. */
  readonly orderedBy: readonly { value: Value; isDescending: boolean; sql: Sql }[];
  readonly grouping: Grouping | undefined;
  /** Calls one of DuckDB's aggregates, with this call's DISTINCT, FILTER and OVER. */
  readonly apply: (
    name: string,
    args: readonly Sql[],
    more?: { readonly where?: Sql; readonly suffix?: Sql },
  ) => Sql;
}

export interface HigherOrderCall extends FunctionCall {
  /** Lambdas are not among `args`. */
  readonly lambdaCount: number;
  /**
   * Compiles the lambda at `at`. `bind` gets the names of DuckDB's parameters, and returns the
   * values of the user's parameters.
   */
  readonly lambda: (
    at: number,
    bind: (names: readonly [Sql, Sql]) => readonly Value[],
  ) => Promise<{ readonly names: readonly [Sql, Sql]; readonly body: Value }>;
}

/**
 * A generator's output: a list with one element for each row, and how to get each column from an
 * element.
 */
export interface GeneratedRows {
  readonly list: Sql;
  readonly columns: readonly (Member & { readonly of: (element: Sql) => Sql })[];
}

export interface FunctionTraits {
  /** Some arguments are evaluated only conditionally. */
  readonly isLazy?: boolean;
  /** The function never looks inside a string, so it accepts any collation. */
  readonly isCollationBlind?: boolean;
  readonly named?: readonly string[];
  /** The last argument is a list of strings, which is evaluated before planning. */
  readonly takesPatterns?: boolean;
  /** Which columns a `*` among the arguments stands for. The default is all. */
  readonly starTakes?: (column: Value) => boolean;
  readonly mayIgnoreNulls?: boolean;
  /** The function accepts WITHIN GROUP. */
  readonly isOrdered?: boolean;
}

export type Scalar = ((call: FunctionCall) => Value) & FunctionTraits;
export type Aggregate = ((call: AggregateCall) => Value) & FunctionTraits;
export type HigherOrder = ((call: HigherOrderCall) => Promise<Value>) & FunctionTraits;
export type RowGenerator = ((call: FunctionCall) => GeneratedRows) & FunctionTraits;

/** A key is a function's names, with spaces between them. */
export type Library<Definition> = Readonly<Record<string, Definition>>;

export function having<D extends FunctionTraits>(traits: FunctionTraits, definition: D): D {
  return Object.assign(definition, traits);
}

/** `number` and `integral` keep the argument's own type. */
type ParameterKind = SimpleKind | 'string' | 'number' | 'integral' | 'array' | 'map' | 'any';
type ParameterSpec = ParameterKind | `${ParameterKind}?`;
type ArgumentOfKind<K> = K extends 'array' | 'map'
  ? Value & { readonly type: Extract<SqlType, { kind: K }> }
  : Value;
type OptionalIfMarked<P, T> = P extends `${string}?` ? T | undefined : T;

/** Checks the arguments against the parameters, and makes the casts that Databricks would. */
export function takes<const P extends readonly ParameterSpec[]>(
  call: FunctionCall,
  ...parameters: P
): { [K in keyof P]: OptionalIfMarked<P[K], ArgumentOfKind<P[K]>> } {
  checkCount(call, parameters.filter((each) => !each.endsWith('?')).length, parameters.length);
  const values = call.args.map((_, at) =>
    argument(call, at, parameters[at]?.replace('?', '') as ParameterKind),
  );
  return values as { [K in keyof P]: OptionalIfMarked<P[K], ArgumentOfKind<P[K]>> };
}

/** Like `takes`, for any number of arguments of one kind. */
export function takesMany(call: FunctionCall, kind: ParameterKind, fewest = 1): Value[] {
  checkCount(call, fewest, Infinity);
  return call.args.map((_, at) => argument(call, at, kind));
}

/** The one argument of a function that takes a number or an interval. */
export function takesAmount(call: FunctionCall): Value {
  const [value] = takes(call, 'any');
  return value.type.kind === 'interval' ? value : takes(call, 'number')[0];
}

/** A function with one signature. `build` is given each argument's SQL. */
export function fn<const P extends readonly ParameterSpec[]>(
  parameters: P,
  returns: SqlType,
  build: (...sql: { [K in keyof P]: OptionalIfMarked<P[K], Sql> }) => Sql,
): Scalar {
  return (call) => {
    const sql = (takes(call, ...parameters) as readonly Value[]).map((value) => value.sql);
    return typed(build(...(sql as { [K in keyof P]: OptionalIfMarked<P[K], Sql> })), returns);
  };
}

/** The text of an argument that must be known at compile time, or null for NULL. */
export function constantArgument(call: FunctionCall, value: Value, what: string): string | null {
  if (value.constant !== undefined) return value.constant;
  if (value.isNull && !value.sql.mayRaise) return null;
  throw unsupported(`A ${what} for ${call.name} that is not a literal`, 'Use a literal.');
}

export function checkCount({ name, args }: FunctionCall, fewest: number, most: number): void {
  if (args.length >= fewest && args.length <= most) return;
  const range =
    most === Infinity ? `at least ${fewest}` : most > fewest ? `${fewest} to ${most}` : fewest;
  throw new LakegrepError(
    'WRONG_NUM_ARGS',
    `${name} takes ${range} arguments, and has ${args.length}.`,
  );
}

export function argument({ name, args }: FunctionCall, at: number, kind: ParameterKind): Value {
  const value = args[at] as Value;
  const type = parameterType(value.type, kind);
  if (type) return cast(value, type);
  const wanted = /^(number|integral|array|map)$/.test(kind)
    ? kind.toUpperCase()
    : shown({ kind } as SqlType);
  throw mismatch(`Argument ${at + 1} of ${name} must be ${wanted}, and is ${shown(value.type)}.`);
}

function parameterType(given: SqlType, kind: ParameterKind): SqlType | undefined {
  const isLoose = given.kind === 'string' || given.kind === 'void';
  switch (kind) {
    case 'any':
      return given;
    case 'number':
      return isNumeric(given) ? given : isLoose ? DOUBLE : undefined;
    case 'integral':
      return isIntegral(given) ? given : isLoose ? BIGINT : undefined;
    case 'array':
    case 'map': {
      const empty =
        kind === 'array' ? arrayOf(VOID) : ({ kind, key: STRING, value: VOID } as const);
      return given.kind === kind ? given : given.kind === 'void' ? empty : undefined;
    }
    default:
      return castsImplicitly(given, { kind }) ? { kind } : undefined;
  }
}
