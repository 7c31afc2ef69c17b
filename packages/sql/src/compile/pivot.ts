import { AGGREGATES } from '../functions/registry.js';
import { isVisible, type Relation, valueOf } from '../relations/relation.js';
import { kept, project } from '../relations/row-steps.js';
import { literal } from '../syntax/literals.js';
import { call } from '../syntax/phrases.js';
import { type Expression, operandsOf, type Pivot, type Unpivot } from '../syntax/tree.js';
import { duck, joinSql, LAMBDA, member, NULL, quote, type Sql } from '../types/duck-sql.js';
import { INT, isNumeric, STRING, VOID } from '../types/sql-type.js';
import { unify } from './coercion.js';
import { columnName } from './column-name.js';
import { compileEach } from './expression.js';
import { generation } from './generators.js';
import { Grouping } from './grouping.js';
import { findColumn, scopeOver, type Surroundings } from './scope.js';
import { compileSelect } from './select.js';
import { ELEMENT, pack } from './sql-idioms.js';

/** Groups by every column that the clause does not name, with a filtered aggregate for each value. */
export async function compilePivot(
  around: Surroundings,
  node: Pivot,
  input: Relation,
): Promise<Relation> {
  const { at, aggregates, columns } = node;
  const namesIn = (each: Expression): (readonly string[])[] =>
    each.kind === 'name' ? [each.parts] : operandsOf(each).flatMap(namesIn);
  const used = [...aggregates, ...columns]
    .flatMap(namesIn)
    .map((parts) => findColumn(input.columns, parts)?.column);
  const keys = input.columns
    .filter((column) => isVisible(column) && !used.includes(column))
    .map(({ qualifier, name }): Expression => ({ kind: 'name', parts: [...qualifier, name], at }));

  // If every aggregate is numeric, Databricks aggregates before it pivots, so a cell with no rows
  // is NULL, never 0.
  const scope = scopeOver(around, input.columns, 'PIVOT');
  const trial = await compileEach(
    { ...scope, grouping: new Grouping(around.compilation) },
    aggregates,
  );
  const hasGaps = trial.every(({ type }) => isNumeric(type) || type.kind === 'boolean');

  const cells = node.values.flatMap((labelled) => {
    const value = labelled.kind === 'alias' ? labelled.value : labelled;
    const parts = columns.length > 1 && value.kind === 'call' ? value.args : [value];
    const filter = call(
      'and',
      columns.map((column, n) => call('<=>', [column, parts[n] ?? value], at)),
      at,
    );
    const label =
      labelled === value && parts.length > 1
        ? `{${parts.map(columnName).join(', ')}}`
        : columnName(labelled);
    const rows = { ...call('count', [literal(INT, '1', at)], at), filter };
    const isHeld = call('>', [rows, literal(INT, '0', at)], at);
    return aggregates.map((aggregate): Expression => ({
      kind: 'alias',
      value: hasGaps
        ? call('case', [isHeld, filtered(aggregate, filter)], at)
        : filtered(aggregate, filter),
      names: [aggregates.length > 1 ? `${label}_${columnName(aggregate)}` : label],
      at,
    }));
  });
  const groupBy = { items: keys.map((key) => [[key]]) };
  const items = [...keys, ...cells];
  return compileSelect(
    around,
    { kind: 'select', isDistinct: false, items, groupBy, windows: new Map(), at },
    input,
    [],
  );
}

export async function compileUnpivot(
  around: Surroundings,
  node: Unpivot,
  input: Relation,
): Promise<Relation> {
  const scope = scopeOver(around, input.columns, 'UNPIVOT');
  const values = unify(await compileEach(scope, node.columns), 'The columns of UNPIVOT');
  const entries = node.columns.map((column, n) =>
    pack([quote(columnName(column)), values[n]?.sql ?? NULL]),
  );
  const all = duck`[${joinSql(entries)}]`;
  const list = node.keepsNulls
    ? all
    : duck`list_filter(${all}, ${LAMBDA} e: ${member(ELEMENT, 1)} IS NOT NULL)`;
  const columns = [
    { name: node.nameColumn, type: STRING, of: (entry: Sql) => member(entry, 0) },
    {
      name: node.valueColumn,
      type: values[0]?.type ?? VOID,
      of: (entry: Sql) => member(entry, 1),
    },
  ];
  const generated = generation(around.compilation, { list, columns }, {});
  const used = list.columns();
  const others = kept(input).filter(({ column }) => !used.has(column.id));
  const added = generated.columns.map((column) => ({ column, value: valueOf(column) }));
  return project(generated.apply(input), [...others, ...added]);
}

/** Adds the filter to each aggregate in an expression. */
function filtered(node: Expression, filter: Expression): Expression {
  const inner = (operand: Expression): Expression => filtered(operand, filter);
  switch (node.kind) {
    case 'call': {
      if (AGGREGATES.has(node.name)) {
        const both = node.filter ? call('and', [node.filter, filter], node.at) : filter;
        return { ...node, filter: both };
      }
      const named = node.named && new Map([...node.named].map(([key, arg]) => [key, inner(arg)]));
      return { ...node, args: node.args.map(inner), named };
    }
    case 'subquery':
      return { ...node, left: node.left.map(inner) };
    case 'lambda':
      return { ...node, body: inner(node.body) };
    default:
      return 'value' in node ? { ...node, value: inner(node.value) } : node;
  }
}
