// Compiles a call's arguments into what a function's definition is given.
import { LakegrepError } from '@lakegrep/core';
import { sqlName } from '@lakegrep/core/internal';
import type { FunctionCall } from '../functions/definition.js';
import { TRAITS } from '../functions/registry.js';
import type { Call } from '../syntax/tree.js';
import { checkUncollated } from './coercion.js';
import { columnName } from './column-name.js';
import { compileExpression } from './expression.js';
import { expandStar } from './names.js';
import type { Scope } from './scope.js';
import type { Value } from './value.js';

export async function invocationOf(
  scope: Scope,
  node: Call,
  nodes = node.args,
): Promise<FunctionCall> {
  const { name } = node;
  const traits = TRAITS.get(name);
  const args: Value[] = [];
  const labels: (string | undefined)[] = [];
  for (const arg of nodes) {
    const expanded =
      arg.kind === 'star'
        ? expandStar(scope, arg).filter(({ value }) => traits?.starTakes?.(value) ?? true)
        : undefined;
    args.push(...(expanded?.map(({ value }) => value) ?? [await compileExpression(scope, arg)]));
    const isNamed = /^(name|field|path|alias)$/.test(arg.kind);
    labels.push(...(expanded?.map((each) => each.name) ?? [isNamed ? columnName(arg) : undefined]));
  }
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

export function badSyntax(detail: string): LakegrepError {
  return new LakegrepError('INVALID_SQL_SYNTAX', detail);
}
