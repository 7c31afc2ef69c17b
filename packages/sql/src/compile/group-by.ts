import { LakegrepError } from '@lakegrep/core';
import type { ComputedColumn } from '../relations/row-steps.js';
import { at } from '../sql-error.js';
import { type Expression, operandsOf, type Select } from '../syntax/tree.js';
import { summarises } from './aggregate-call.js';
import { canonicalForm } from './canonical-form.js';
import { compileExpression } from './expression.js';
import { Grouping } from './grouping.js';
import { expandStar } from './names.js';
import { atPosition, meansAll } from './order-by.js';
import { findColumn, sameName, type Scope } from './scope.js';
import type { Value } from './value.js';

const MAX_GROUPING_SETS = 4096;

export async function compileGroupBy(scope: Scope, select: Select): Promise<Grouping> {
  const grouping = new Grouping(scope.compilation);
  const items = select.items.flatMap<Expression | Value>((node) =>
    node.kind === 'star' ? expandStar(scope, node).map(({ value }) => value) : node,
  );
  const { groupBy = { items: [] } } = select;
  const withAliases = { ...scope, items: await aliasesIn(scope, select) };

  const addKey = async (item: Expression | Value): Promise<string> => {
    if ('sql' in item) return grouping.addKey(item);
    const node = item.kind === 'alias' ? item.value : item;
    return at(node.at, async () => {
      const value = await compileExpression(withAliases, node);
      return grouping.addKey(value, { node, form: canonicalForm(withAliases, node) });
    });
  };
  const addKeys = async (nodes: readonly Expression[]): Promise<string[]> => {
    const ids: string[] = [];
    for (const node of nodes) {
      const item = atPosition(items, node, 'GROUP') ?? aliasedItem(scope, select, node);
      ids.push(await addKey(item ?? node));
    }
    return ids;
  };

  const [only, another] = groupBy.items.flat(2);
  if (only && !another && meansAll(scope, only) && !aliasedItem(scope, select, only)) {
    const ids: string[] = [];
    for (const item of items) {
      if ('sql' in item || !summarises(item, true)) ids.push(await addKey(item));
    }
    grouping.sets = [ids];
    return grouping;
  }

  if (groupBy.items.reduce((count, { length }) => count * length, 1) > MAX_GROUPING_SETS) {
    throw new LakegrepError(
      'LIMIT_EXCEEDED',
      `GROUP BY makes more than ${MAX_GROUPING_SETS} grouping sets.`,
    );
  }
  await addKeys(groupBy.keys ?? []);
  for (const choices of groupBy.items) {
    const sets: string[][] = [];
    for (const set of choices) sets.push(await addKeys(set));
    grouping.sets = grouping.sets.flatMap((before) => sets.map((set) => [...before, ...set]));
  }
  return grouping;
}

/** The select item whose alias is this name, unless a column has the name. */
function aliasedItem(scope: Scope, select: Select, node: Expression): Expression | undefined {
  if (node.kind !== 'name' || node.parts.length > 1 || findColumn(scope.columns, node.parts))
    return undefined;
  return select.items.find(
    (item) => item.kind === 'alias' && sameName(item.names[0] ?? '', node.parts[0] ?? ''),
  );
}

/**
 * Compiles the non-aggregate select items whose aliases other expressions use, since a grouping key
 * may refer to them.
 */
async function aliasesIn(scope: Scope, select: Select): Promise<ComputedColumn[]> {
  const within = (node: Expression): Expression[] =>
    operandsOf(node).flatMap((inner) => [inner, ...within(inner)]);
  const keys = select.groupBy?.items.flat(2) ?? [];
  const used = new Set(
    [...keys, ...select.items].flatMap(within).map((node) => aliasedItem(scope, select, node)),
  );

  const items: ComputedColumn[] = [];
  for (const node of select.items) {
    if (node.kind !== 'alias' || !used.has(node) || summarises(node, true)) continue;
    // An item that uses an aggregate's alias fails here, and is not a key. Real errors are reported
    // when the select list is compiled.
    const value = await compileExpression({ ...scope, items }, node).catch(() => undefined);
    if (value)
      items.push({ column: scope.compilation.column(node.names[0] ?? '', value.type), value });
  }
  return items;
}
