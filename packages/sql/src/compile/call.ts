// Compiles a call of any kind of function.
import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { sqlName, sum, unsupported } from '@lakegrep/core/internal';
import type {
  Aggregate,
  AggregateInvocation,
  HigherOrder,
  Invocation,
  Scalar,
} from '../functions/definition.js';
import { isLacking } from '../functions/lacking.js';
import {
  AGGREGATES,
  GENERATORS,
  HIGHER_ORDER,
  SCALARS,
  TRAITS,
  WINDOW_ONLY,
} from '../functions/registry.js';
import { type Call, type Expression, operandsOf } from '../syntax/tree.js';
import {
  allOf,
  columnRef,
  duck,
  joinSql,
  NO_SQL,
  raw,
  type Sql,
  sqlOfEach,
} from '../types/duck-sql.js';
import { checkUncollated } from './coercion.js';
import { columnName } from './column-name.js';
import { compileConditions, compileExpression } from './expression.js';
import { expandStar } from './names.js';
import { sortTerm } from './ordering.js';
import { patternsOf } from './pattern-lists.js';
import type { Scope } from './scope.js';
import { bound, mustNotRepeat, typed, type Value } from './value.js';
import { compileWindow } from './window.js';

const IN_AGGREGATE = "an aggregate's arguments";
const MISPLACED = new Map<string, ErrorCode>([
  ['WHERE', 'INVALID_WHERE_CONDITION'],
  ['GROUP BY', 'GROUP_BY_AGGREGATE'],
  [IN_AGGREGATE, 'NESTED_AGGREGATE_FUNCTION'],
]);

/** Whether an aggregate is in it, or with `orWindow`, an aggregate or a window function. */
export function summarises(node: Expression, orWindow = false): boolean {
  const isOne = node.kind === 'call' && (node.over ? orWindow : AGGREGATES.has(node.name));
  return isOne || operandsOf(node).some((operand) => summarises(operand, orWindow));
}

export async function compileCall(scope: Scope, node: Call): Promise<Value> {
  const { name } = node;
  const aggregate = AGGREGATES.get(name) ?? WINDOW_ONLY.get(name);
  if (aggregate) return compileAggregate(scope, node, aggregate);

  const scalar = SCALARS.get(name);
  const higherOrder = HIGHER_ORDER.get(name);
  const hasClauses =
    node.over ?? node.filter ?? node.withinGroup ?? (node.isDistinct || node.ignoresNulls);
  if (hasClauses && (scalar ?? higherOrder)) {
    throw badSyntax(`${name} is not an aggregate, so it takes only arguments.`);
  }
  if (higherOrder) return compileHigherOrder(scope, node, higherOrder);
  if (name === 'array_sort' && node.args.length === 2) {
    throw unsupported('array_sort with a lambda', 'Sort structs whose first field is the key.');
  }
  const last = node.args.at(-1);
  if (scalar?.takesPatterns && last && node.args.length > 1) {
    const call = await invocationOf(scope, node, node.args.slice(0, -1));
    return applyOnce(scalar, { ...call, patterns: await patternsOf(scope, name, last) });
  }
  if (scalar) return applyOnce(scalar, await invocationOf(scope, node));
  if (GENERATORS.has(name)) {
    const detail = `${name} gives rows, so it must be a whole item of a select list, or stand in FROM.`;
    throw new LakegrepError('UNSUPPORTED_GENERATOR', detail);
  }
  throw unknownRoutine(name);
}

export function unknownRoutine(name: string): LakegrepError {
  if (isLacking(name)) {
    return unsupported(`The function ${name}`, 'SHOW FUNCTIONS lists those that are.');
  }
  const detail = `There is no function ${sqlName([name])} here. SHOW FUNCTIONS lists them.`;
  return new LakegrepError('UNRESOLVED_ROUTINE', detail);
}

export async function invocationOf(
  scope: Scope,
  node: Call,
  nodes = node.args,
): Promise<Invocation> {
  const { name } = node;
  const args: Value[] = [];
  const labels: (string | undefined)[] = [];
  for (const arg of nodes) {
    const expanded = arg.kind === 'star' ? expandStar(scope, arg) : undefined;
    args.push(...(expanded?.map(({ value }) => value) ?? [await compileExpression(scope, arg)]));
    const isNamed = /^(name|field|path|alias)$/.test(arg.kind);
    labels.push(...(expanded?.map((each) => each.name) ?? [isNamed ? columnName(arg) : undefined]));
  }
  const traits = TRAITS.get(name);
  if (!traits?.isCollationBlind)
    for (const { type } of args) checkUncollated(type, `Using ${name}`);

  const named = new Map<string, Value>();
  for (const [key, value] of node.named ?? []) {
    if (!traits?.named?.includes(key)) {
      throw new LakegrepError(
        'UNRECOGNIZED_PARAMETER_NAME',
        `${name} has no parameter ${sqlName([key])}.`,
      );
    }
    named.set(key, await compileExpression(scope, value));
  }
  return { name, args, labels, named, compilation: scope.compilation };
}

/** A translation may use an argument many times. One that must not be repeated is bound to a name. */
function applyOnce(scalar: Scalar, call: Invocation): Value {
  const value = scalar(call);
  if (value.sql.isRandom) call.compilation.randomCalls++;
  const isRepeated = (sql: Sql): boolean => mustNotRepeat(sql) && value.sql.repeats(sql);
  // A lambda runs for each element, and DuckDB takes no subquery in one.
  const mayBeInLambda = (sql: Sql): boolean =>
    (sql.isRandom || sql.hasSubquery) &&
    value.sql.lambdaCount > sum(call.args, (arg) => arg.sql.lambdaCount);
  const varying = call.args.filter(({ constant }) => constant === undefined);
  const needsNames = varying.some(({ sql }) => isRepeated(sql) || mayBeInLambda(sql));
  if (TRAITS.get(call.name)?.isLazy || !needsNames) return value;

  const sql = bound(sqlOfEach(varying), (names) => {
    const args = call.args.map((arg) => ({
      ...arg,
      sql: names[varying.indexOf(arg)] ?? arg.sql,
      within: undefined,
    }));
    return scalar({ ...call, args }).sql;
  });
  return { ...value, sql };
}

async function compileHigherOrder(
  scope: Scope,
  node: Call,
  definition: HigherOrder,
): Promise<Value> {
  const lambdas = node.args.filter((arg) => arg.kind === 'lambda');
  if (node.args.length > 1 && node.args.at(-1)?.kind !== 'lambda') {
    throw unsupported(`A value in place of the lambda of ${node.name}`, 'Write x -> before it.');
  }
  const call = await invocationOf(
    scope,
    node,
    node.args.filter((arg) => arg.kind !== 'lambda'),
  );
  return definition({
    ...call,
    lambdaCount: lambdas.length,
    async lambda(at, bind) {
      const outer = scope.variables ?? [];
      const names = [duck`v${outer.length}_0`, duck`v${outer.length}_1`] as const;
      const lambda = lambdas[at];
      const values = bind(names);
      if (!lambda || lambda.parameters.length > values.length) {
        const detail = `${node.name} takes a lambda of up to ${values.length} parameters here.`;
        throw new LakegrepError('INVALID_LAMBDA_FUNCTION_CALL', detail);
      }
      const own = values.flatMap((value, n) =>
        n in lambda.parameters ? { name: lambda.parameters[n] ?? '', value } : [],
      );
      return {
        names,
        body: await compileExpression({ ...scope, variables: [...own, ...outer] }, lambda.body),
      };
    },
  });
}

async function compileAggregate(scope: Scope, node: Call, definition: Aggregate): Promise<Value> {
  checkAggregate(scope, node);
  const { name, over } = node;
  const { grouping, windows } = scope;
  const inner: Scope = over
    ? { ...scope, prefersItems: false }
    : { ...scope, clause: IN_AGGREGATE, grouping: undefined, items: undefined, windows: undefined };

  const isCountOfRows = name === 'count' && node.args.length === 1 && node.args[0]?.kind === 'star';
  const call = await invocationOf(inner, node, isCountOfRows && !node.isDistinct ? [] : node.args);
  if (node.isDistinct) for (const { type } of call.args) checkUncollated(type, 'DISTINCT');
  const filters = (await compileConditions(inner, node.filter)).map(({ sql }) => sql);
  const orderedBy = await compileWithinGroup(inner, node);
  const window = over
    ? duck` OVER (${await compileWindow(inner, node, over, windows?.named)})`
    : NO_SQL;

  const value = definition({
    ...call,
    args: call.args.map((arg) => guarded(arg, filters)),
    ignoresNulls: node.ignoresNulls ?? false,
    isDistinct: node.isDistinct ?? false,
    orderedBy,
    grouping: over ? undefined : grouping,
    apply(duckName, args, { where, suffix = NO_SQL } = {}) {
      const conditions = [...filters, ...(where ? [where] : [])];
      const filter = conditions.length > 0 ? duck` FILTER (${allOf(conditions)})` : NO_SQL;
      const list = duck`${node.isDistinct ? 'DISTINCT ' : ''}${joinSql(args)}${suffix}`;
      return duck`${raw(duckName)}(${list})${filter}${window}`;
    },
  });
  if (!windows || !over) return grouping?.addAggregate(value) ?? value;
  const known = windows.found.find((item) => item.value.sql.equals(value.sql));
  const column = known?.column ?? scope.compilation.column('', value.type);
  if (!known) windows.found.push({ column, value });
  return { sql: columnRef(column.id), type: value.type };
}

/** DuckDB works an argument out before it looks at FILTER, so a row that is left out could fail. */
function guarded(value: Value, filters: readonly Sql[]): Value {
  if (filters.length === 0 || !value.sql.mayRaise) return value;
  return typed(duck`CASE WHEN ${allOf(filters)} THEN ${value.sql} END`, value.type);
}

function checkAggregate({ grouping, windows, clause, outer }: Scope, node: Call): void {
  const { name, over } = node;
  if (!over && WINDOW_ONLY.has(name)) {
    throw new LakegrepError('WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE', `${name} needs an OVER clause.`);
  }
  if (!over && !grouping && outer?.grouping && clause === 'WHERE') {
    throw unsupported("An outer query's aggregate in a subquery", 'Group in a subquery of FROM.');
  }
  if (over ? !windows : !grouping) {
    const code = (over ? undefined : MISPLACED.get(clause)) ?? 'UNSUPPORTED_EXPR_FOR_OPERATOR';
    const what = over ? 'A window function' : 'An aggregate';
    throw new LakegrepError(code, `${what} cannot stand in ${clause}. Move it to a subquery.`);
  }
  const traits = TRAITS.get(name);
  if (node.ignoresNulls && !traits?.mayIgnoreNulls) {
    throw badSyntax(`${name} does not take IGNORE NULLS.`);
  }
  if (node.withinGroup && !traits?.isOrdered)
    throw badSyntax(`${name} does not take WITHIN GROUP.`);
  if (node.args.some((arg) => arg.kind === 'star' && arg.qualifier.length > 0)) {
    throw unsupported(`A table's * in ${name}`, 'Name a column, or use * alone.');
  }
  if (node.isDistinct && over) throw unsupported('DISTINCT in a window function');
}

async function compileWithinGroup(
  scope: Scope,
  { withinGroup = [] }: Call,
): Promise<AggregateInvocation['orderedBy']> {
  const keys = [];
  for (const key of withinGroup) {
    const value = await compileExpression(scope, key.value);
    keys.push({ value, isDescending: key.isDescending, sql: sortTerm(value, key) });
  }
  return keys;
}

function badSyntax(detail: string): LakegrepError {
  return new LakegrepError('INVALID_SQL_SYNTAX', detail);
}
