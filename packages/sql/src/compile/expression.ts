// Entry points for compiling the expressions in a clause or a call.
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

/** Compiles in order, so that the first error in the text is the one that is reported. */
export async function compileEach(scope: Scope, nodes: readonly Expression[]): Promise<Value[]> {
  const values: Value[] = [];
  for (const node of nodes) values.push(await compileExpression(scope, node));
  return values;
}

/** Splits a condition at AND and compiles each conjunct, so that a scan can take over some of them. */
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
      const detail = `${scope.clause} takes a BOOLEAN, but the condition is ${shown(value.type)}.`;
      throw located(mismatch(detail), arm.at);
    }
    conditions.push(cast(value, BOOLEAN));
  }
  return conditions;
}
