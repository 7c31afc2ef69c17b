// What a function is: a translation from Databricks' meaning into DuckDB's SQL.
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

export interface Invocation {
  readonly name: string;
  readonly args: readonly Value[];
  /** For each argument that is a column or has an alias, that name. */
  readonly labels: readonly (string | undefined)[];
  readonly named: ReadonlyMap<string, Value>;
  /** For a function that `takesPatterns`: its last argument, which is not among `args`. */
  readonly patterns?: readonly string[];
  readonly compilation: Compilation;
}

export interface AggregateInvocation extends Invocation {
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

export interface LambdaInvocation extends Invocation {
  /** Lambdas are not among `args`. */
  readonly lambdaCount: number;
  /** `bind` is given names for DuckDB's lambda, and says what the user's parameters stand for. */
  readonly lambda: (
    at: number,
    bind: (names: readonly [Sql, Sql]) => readonly Value[],
  ) => Promise<{ readonly names: readonly [Sql, Sql]; readonly body: Value }>;
}

/** Rows, as a list with an element for each. */
export interface Generated {
  readonly list: Sql;
  readonly columns: readonly (Member & { readonly of: (element: Sql) => Sql })[];
}

export interface Traits {
  /** Some arguments are evaluated only if others say so. */
  readonly isLazy?: boolean;
  /** It never looks inside a string. */
  readonly isCollationBlind?: boolean;
  readonly named?: readonly string[];
  /** Its last argument is a list of strings that is worked out first. */
  readonly takesPatterns?: boolean;
  readonly mayIgnoreNulls?: boolean;
  /** It takes WITHIN GROUP. */
  readonly isOrdered?: boolean;
}

export type Scalar = ((call: Invocation) => Value) & Traits;
export type Aggregate = ((call: AggregateInvocation) => Value) & Traits;
export type HigherOrder = ((call: LambdaInvocation) => Promise<Value>) & Traits;
export type Generator = ((call: Invocation) => Generated) & Traits;

/** A key is a function's names, with spaces between them. */
export type Library<Definition> = Readonly<Record<string, Definition>>;

export function having<D extends Traits>(traits: Traits, definition: D): D {
  return Object.assign(definition, traits);
}

/** `number` and `integral` keep the argument's own type. */
type Kind = SimpleKind | 'string' | 'number' | 'integral' | 'array' | 'map' | 'any';
type Parameter = Kind | `${Kind}?`;
type Typed<K> = K extends 'array' | 'map'
  ? Value & { readonly type: Extract<SqlType, { kind: K }> }
  : Value;
type Each<P, T> = P extends `${string}?` ? T | undefined : T;

/** Checks the arguments against the parameters, and makes the casts that Databricks would. */
export function takes<const P extends readonly Parameter[]>(
  call: Invocation,
  ...parameters: P
): { [K in keyof P]: Each<P[K], Typed<P[K]>> } {
  checkCount(call, parameters.filter((each) => !each.endsWith('?')).length, parameters.length);
  const values = call.args.map((_, at) =>
    argument(call, at, parameters[at]?.replace('?', '') as Kind),
  );
  return values as { [K in keyof P]: Each<P[K], Typed<P[K]>> };
}

/** The same, for any number of arguments of one kind. */
export function takesMany(call: Invocation, kind: Kind, fewest = 1): Value[] {
  checkCount(call, fewest, Infinity);
  return call.args.map((_, at) => argument(call, at, kind));
}

/** The one argument of a function that takes a number or an interval. */
export function takesAmount(call: Invocation): Value {
  const [value] = takes(call, 'any');
  return value.type.kind === 'interval' ? value : takes(call, 'number')[0];
}

/** A function with one signature. `build` is given each argument's SQL. */
export function fn<const P extends readonly Parameter[]>(
  parameters: P,
  returns: SqlType,
  build: (...sql: { [K in keyof P]: Each<P[K], Sql> }) => Sql,
): Scalar {
  return (call) => {
    const sql = (takes(call, ...parameters) as readonly Value[]).map((value) => value.sql);
    return typed(build(...(sql as { [K in keyof P]: Each<P[K], Sql> })), returns);
  };
}

/** The text of an argument that the translation depends on, or null. */
export function constantArgument(call: Invocation, value: Value, what: string): string | null {
  if (value.constant !== undefined) return value.constant;
  if (value.isNull && !value.sql.mayRaise) return null;
  throw unsupported(`A ${what} for ${call.name} that is not a literal`, 'Write it out.');
}

export function checkCount({ name, args }: Invocation, fewest: number, most: number): void {
  if (args.length >= fewest && args.length <= most) return;
  const range =
    most === Infinity ? `at least ${fewest}` : most > fewest ? `${fewest} to ${most}` : fewest;
  throw new LakegrepError(
    'WRONG_NUM_ARGS',
    `${name} takes ${range} arguments, and has ${args.length}.`,
  );
}

export function argument({ name, args }: Invocation, at: number, kind: Kind): Value {
  const value = args[at] as Value;
  const type = parameterType(value.type, kind);
  if (type) return cast(value, type);
  const wanted = /^(number|integral|array|map)$/.test(kind)
    ? kind.toUpperCase()
    : shown({ kind } as SqlType);
  throw mismatch(`Argument ${at + 1} of ${name} must be ${wanted}, and is ${shown(value.type)}.`);
}

function parameterType(given: SqlType, kind: Kind): SqlType | undefined {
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
