import { withCommonTables } from '../compile/common-tables.js';
import type { Compilation } from '../compile/compilation.js';
import { type Surroundings, topLevel } from '../compile/scope.js';
import type { Outcome } from '../result.js';
import type { Cursor } from '../syntax/cursor.js';
import type { CommonTable } from '../syntax/tree.js';
import type { Namespace, Workspace } from '../workspace.js';

export interface Run {
  readonly workspace: Workspace;
  readonly namespace: Namespace;
  readonly compilation: Compilation;
  /** Those of a WITH before the statement. */
  readonly commonTables?: readonly CommonTable[];
  /** Who a table's history says made its commits. */
  readonly userName?: string;
}

export function surroundingsOf({ compilation, namespace, commonTables = [] }: Run): Surroundings {
  return withCommonTables(topLevel(compilation, namespace), commonTables);
}

export type Action = (run: Run) => Outcome | Promise<Outcome>;

/** Reads the rest of a statement, after the words that it starts with. It changes nothing. */
export type Grammar = (cursor: Cursor, start: string) => Action;

/** A key is the ways that a statement can start, with `|` between them. */
export type Grammars = Readonly<Record<string, Grammar>>;
