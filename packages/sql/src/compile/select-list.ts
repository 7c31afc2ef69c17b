import { LakegrepError } from '@lakegrep/core';
import { GENERATORS } from '../functions/registry.js';
import { type Relation, valueOf } from '../relations/relation.js';
import { kept, project } from '../relations/row-steps.js';
import { at } from '../sql-error.js';
import type { Expression } from '../syntax/tree.js';
import { columnName } from './column-name.js';
import { compileExpression } from './expression.js';
import { compileGenerator, type SelectListStep } from './generators.js';
import { expandStar, type NamedValue } from './names.js';
import type { Scope, SelectItem } from './scope.js';

interface CompiledItem {
  readonly values: readonly NamedValue[];
  readonly step?: SelectListStep;
}

export async function compileSelectList(
  scope: Scope,
  nodes: readonly Expression[],
): Promise<{ items: SelectItem[]; steps: SelectListStep[] }> {
  const items: SelectItem[] = [];
  const steps: SelectListStep[] = [];
  for (const node of nodes) {
    const { values, step } = await at(node.at, () => compileItem({ ...scope, items }, node));
    if (step) steps.push(step);
    for (const { name, value } of values) {
      const column = scope.compilation.column(name, value.type);
      items.push({ column, value, hasBorrowedName: node.kind === 'cast' });
    }
  }
  return { items, steps };
}

async function compileItem(scope: Scope, node: Expression): Promise<CompiledItem> {
  if (node.kind === 'star') return { values: expandStar(scope, node) };
  const inner = node.kind === 'alias' ? node.value : node;
  const names = node.kind === 'alias' ? node.names : undefined;
  if (inner.kind === 'call' && GENERATORS.has(inner.name)) {
    const step = await compileGenerator(scope, inner, { columns: names });
    const values = step.columns.map((column) => ({ name: column.name, value: valueOf(column) }));
    return { values, step };
  }

  const name = columnName(node);
  const value = await compileExpression(scope, inner);
  if (names && names.length > 1) {
    const detail = 'Only a function that returns rows, such as explode, can have several aliases.';
    throw new LakegrepError('UNSUPPORTED_GENERATOR', detail);
  }
  if (!value.sql.isRandom) return { values: [{ name, value }] };

  // A random value is computed in an earlier step, so that each use of its alias sees the same
  // value.
  const column = scope.compilation.column(name, value.type);
  const apply = (input: Relation): Relation => project(input, [...kept(input), { column, value }]);
  return { values: [{ name, value: valueOf(column) }], step: { sql: value.sql, apply } };
}
