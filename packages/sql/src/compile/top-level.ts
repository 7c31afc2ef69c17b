import type { LakehouseCaller } from '@lakegrep/lakehouse/internal';
import type { Compilation } from './compilation.js';
import { compileExpressionNode } from './expression-node.js';
import { compileBody } from './query.js';
import type { Compiler, Surroundings } from './scope.js';

const compiler: Compiler = { expression: compileExpressionNode, query: compileBody };

/** The surroundings of a statement's outermost query or expression. */
export function topLevel(compilation: Compilation, caller: LakehouseCaller): Surroundings {
  return { compiler, compilation, caller, commonTables: new Map(), views: [], depth: 0 };
}
