import { type RelationColumn, valueOf } from '../relations/relation.js';
import type { ComputedColumn } from '../relations/row-steps.js';
import { at, SqlError } from '../sql-error.js';
import type { Expression, SortKey } from '../syntax/tree.js';
import type { Sql } from '../types/duck-sql.js';
import { compileExpression } from './expression.js';
import { sortTerm } from './ordering.js';
import { sameName, type Scope, scopeOver } from './scope.js';
import type { Value } from './value.js';

/** Returns the sort terms, and the extra items that they need beyond the select list. */
export async function compileOrderBy(
  scope: Scope,
  keys: readonly SortKey[],
  isDistinct: boolean,
): Promise<{ terms: Sql[]; extra: ComputedColumn[] }> {
  const { items = [] } = scope;
  const terms: Sql[] = [];
  const extra: ComputedColumn[] = [];

  const valuesFor = async (node: Expression): Promise<Value[]> => {
    if (meansAll(scope, node)) return items.map(({ column }) => valueOf(column));
    const numbered = atPosition(items, node, 'ORDER');
    if (numbered) return [valueOf(numbered.column)];

    const value = await compileExpression(scope, node);
    const same = items.find((item) => item.value.sql.equals(value.sql));
    if (same) return [valueOf(same.column)];
    // An extra column would keep apart rows that DISTINCT must merge.
    if (isDistinct) return [await compileExpression(outputScope(scope), node)];
    const column = scope.compilation.column('', value.type);
    extra.push({ column, value });
    return [valueOf(column)];
  };

  for (const key of keys) {
    const values = await valuesFor(key.value);
    terms.push(...(await at(key.value.at, () => values.map((value) => sortTerm(value, key)))));
  }
  return { terms, extra };
}

/** The item that a whole number in GROUP BY or ORDER BY stands for. */
export function atPosition<T>(
  items: readonly T[],
  node: Expression,
  clause: 'GROUP' | 'ORDER',
): T | undefined {
  if (node.kind !== 'literal' || node.type.kind !== 'integer') return undefined;
  const item = items[Number(node.text) - 1];
  if (item) return item;
  const detail = `The select list has no item ${node.text ?? ''}. It has 1 to ${items.length}.`;
  throw new SqlError(`${clause}_BY_POS_OUT_OF_RANGE`, detail, node.at);
}

/** In GROUP BY and ORDER BY, ALL is a keyword only where nothing has that name. */
export function meansAll({ columns, items = [] }: Scope, node: Expression): boolean {
  if (node.kind !== 'name' || !sameName(node.parts.join('.'), 'all')) return false;
  const known = [...columns, ...items.map(({ column }) => column)];
  return !known.some(({ name }) => sameName(name, 'all'));
}

/** The select list as columns. An item that is a plain column keeps that column's qualifier. */
function outputScope(scope: Scope): Scope {
  const columns = (scope.items ?? []).map(({ column, value }): RelationColumn => {
    const origin = scope.columns.find(
      ({ id, name }) => id === value.sql.columnId && name === column.name,
    );
    return { ...column, qualifier: origin?.qualifier ?? [] };
  });
  return scopeOver(scope, columns, 'the ORDER BY of a SELECT DISTINCT');
}
