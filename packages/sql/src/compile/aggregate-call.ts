// Compiles a call of an aggregate or a window function.
import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import type { Aggregate, AggregateCall } from '../functions/definition.js';
import { AGGREGATES, TRAITS, WINDOW_ONLY } from '../functions/registry.js';
import { type Call, type Expression, operandsOf } from '../syntax/tree.js';
import { allOf, columnRef, duck, joinSql, NO_SQL, raw, type Sql } from '../types/duck-sql.js';
import { checkUncollated } from './coercion.js';
import { compileConditions, compileExpression } from './expression.js';
import { badSyntax, invocationOf } from './invocation.js';
import { sortTerm } from './ordering.js';
import type { Scope } from './scope.js';
import { typed, type Value } from './value.js';
import { compileWindow } from './window.js';

const IN_AGGREGATE = "an aggregate's arguments";
const MISPLACED = new Map<string, ErrorCode>([
  ['WHERE', 'INVALID_WHERE_CONDITION'],
  ['GROUP BY', 'GROUP_BY_AGGREGATE'],
  [IN_AGGREGATE, 'NESTED_AGGREGATE_FUNCTION'],
]);

/** Whether the expression contains an aggregate. With `orWindow`, a window function counts too. */
export function summarises(node: Expression, orWindow = false): boolean {
  const isOne = node.kind === 'call' && (node.over ? orWindow : AGGREGATES.has(node.name));
  return isOne || operandsOf(node).some((operand) => summarises(operand, orWindow));
}

export async function compileAggregate(
  scope: Scope,
  node: Call,
  definition: Aggregate,
): Promise<Value> {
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

/** DuckDB evaluates an aggregate's arguments before FILTER, so an excluded row could raise an error. */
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
    throw new LakegrepError(code, `${what} is not allowed in ${clause}. Move it to a subquery.`);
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
): Promise<AggregateCall['orderedBy']> {
  const keys = [];
  for (const key of withinGroup) {
    const value = await compileExpression(scope, key.value);
    keys.push({ value, isDescending: key.isDescending, sql: sortTerm(value, key) });
  }
  return keys;
}
