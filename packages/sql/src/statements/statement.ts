import type { LongCallOptions } from '@lakegrep/core';
import type { LakehouseCaller } from '@lakegrep/lakehouse/internal';
import { withCommonTables } from '../compile/common-tables.js';
import { Compilation } from '../compile/compilation.js';
import type { Surroundings } from '../compile/scope.js';
import { topLevel } from '../compile/top-level.js';
import type { Outcome } from '../result.js';
import type { SessionState } from '../session-state.js';
import type { Cursor } from '../syntax/cursor.js';
import type { CommonTable } from '../syntax/tree.js';

/** What one statement runs with. */
export interface StatementRun {
  readonly session: SessionState;
  readonly caller: LakehouseCaller;
  readonly compilation: Compilation;
  /** The CTEs of a WITH before the statement. */
  readonly commonTables?: readonly CommonTable[];
}

export function newRun(
  session: SessionState,
  options: LongCallOptions = {},
  caller = session.newCaller(),
): StatementRun {
  return { session, caller, compilation: new Compilation(session, caller, options) };
}

export function surroundingsOf({
  compilation,
  caller,
  commonTables = [],
}: StatementRun): Surroundings {
  return withCommonTables(topLevel(compilation, caller), commonTables);
}

export type StatementAction = (run: StatementRun) => Outcome | Promise<Outcome>;

/** Parses the rest of a statement, after its first keywords. Parsing has no side effects. */
export type Grammar = (cursor: Cursor, start: string) => StatementAction;

/** Each key lists the keywords that a statement can start with, with `|` between alternatives. */
export type Grammars = Readonly<Record<string, Grammar>>;
