// The ways for a clause or a call to compile the expressions in it.
import { located } from '../sql-error.js';
import type { Expression } from '../syntax/tree.js';
import { BOOLEAN, shown } from '../types/sql-type.js';
import { cast } from './casts.js';
import { mismatch } from './coercion.js';
import type { Scope } from './scope.js';
import type { Value } from './value.js';

export function compileExpression(scope: Scope, node: Expression): Promise<Value> {
  return scope.compiler.expression(scope, node);
}

/** One after another, so that the first error in the text is the one that is reported. */
export async function compileEach(scope: Scope, nodes: readonly Expression[]): Promise<Value[]> {
  const values: Value[] = [];
  for (const node of nodes) values.push(await compileExpression(scope, node));
  return values;
}

/** The arms of a condition that must all be true. A scan may take over some and not others. */
export async function compileConditions(
  scope: Scope,
  node: Expression | undefined,
): Promise<Value[]> {
  const armsOf = (arm: Expression): readonly Expression[] =>
    arm.kind === 'call' && arm.name === 'and' ? arm.args.flatMap(armsOf) : [arm];
  const conditions: Value[] = [];
  for (const arm of node ? armsOf(node) : []) {
    const value = await compileExpression(scope, arm);
    if (!/^(boolean|void|string)$/.test(value.type.kind)) {
      const detail = `${scope.clause} takes a BOOLEAN, and this is ${shown(value.type)}.`;
      throw located(mismatch(detail), arm.at);
    }
    conditions.push(cast(value, BOOLEAN));
  }
  return conditions;
}
