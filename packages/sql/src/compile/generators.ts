import { LakegrepError } from '@lakegrep/core';
import { GENERATORS } from '../functions/registry.js';
import type { GeneratedRows } from '../functions/definition.js';
import type { Relation, RelationColumn } from '../relations/relation.js';
import { kept, project, unnest } from '../relations/row-steps.js';
import type { Alias, Call } from '../syntax/tree.js';
import { columnRef, type Sql } from '../types/duck-sql.js';
import { VOID } from '../types/sql-type.js';
import { unknownRoutine } from './call.js';
import type { Compilation } from './compilation.js';
import { invocationOf } from './invocation.js';
import type { Scope } from './scope.js';

/** Adds columns that a select list reads. `sql` is the expression that they are computed from. */
export interface SelectListStep {
  readonly sql: Sql;
  readonly apply: (input: Relation) => Relation;
}

export interface GeneratorStep extends SelectListStep {
  readonly columns: readonly RelationColumn[];
}

export async function compileGenerator(
  scope: Scope,
  node: Call,
  alias: Alias,
): Promise<GeneratorStep> {
  const definition = GENERATORS.get(node.name);
  if (!definition) throw unknownRoutine(node.name);
  // A generator with one argument also accepts that argument by name.
  const byName =
    node.named?.size === 1 && (node.named.get('collection') ?? node.named.get('input'));
  const call = byName ? { ...node, args: [...node.args, byName], named: undefined } : node;
  const generated = definition(await invocationOf(scope, call));
  if (alias.columns && alias.columns.length !== generated.columns.length) {
    const detail = `${node.name} gives ${generated.columns.length} columns, and ${alias.columns.length} are named.`;
    throw new LakegrepError('UDTF_ALIAS_NUMBER_MISMATCH', detail);
  }
  return generation(scope.compilation, generated, alias);
}

export function generation(
  compilation: Compilation,
  generated: GeneratedRows,
  alias: Alias,
): GeneratorStep {
  const element = compilation.column('', VOID);
  const items = generated.columns.map(({ name, type, of }, at) => ({
    column: compilation.column(alias.columns?.[at] ?? name, type, alias.name ? [alias.name] : []),
    value: { sql: of(columnRef(element.id)), type },
  }));
  return {
    columns: items.map(({ column }) => column),
    sql: generated.list,
    apply: (input) => project(unnest(input, generated.list, element), [...kept(input), ...items]),
  };
}
