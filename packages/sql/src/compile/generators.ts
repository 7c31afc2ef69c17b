import { LakegrepError } from '@lakegrep/core';
import { GENERATORS } from '../functions/registry.js';
import type { Generated } from '../functions/definition.js';
import type { Column, Relation } from '../relations/relation.js';
import { kept, project, unnest } from '../relations/row-steps.js';
import type { Alias, Call } from '../syntax/tree.js';
import { columnRef, type Sql } from '../types/duck-sql.js';
import { VOID } from '../types/sql-type.js';
import { invocationOf, unknownRoutine } from './call.js';
import type { Compilation } from './compilation.js';
import type { Scope } from './scope.js';

/** Adds columns that the items read. `sql` is what it works them out from. */
export interface Step {
  readonly sql: Sql;
  readonly apply: (input: Relation) => Relation;
}

export interface Generation extends Step {
  readonly columns: readonly Column[];
}

export async function compileGenerator(
  scope: Scope,
  node: Call,
  alias: Alias,
): Promise<Generation> {
  const definition = GENERATORS.get(node.name);
  if (!definition) throw unknownRoutine(node.name);
  // Those that take one argument take it by name too.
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
  generated: Generated,
  alias: Alias,
): Generation {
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
