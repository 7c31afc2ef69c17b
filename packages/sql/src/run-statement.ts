import type { LongCallOptions } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import { nameAuditTable, SYSTEM } from './audit/audit-table.js';
import { statementEvent } from './audit/statement-event.js';
import { Compilation } from './compile/compilation.js';
import type { Outcome } from './result.js';
import { mirrorShare } from './sharing/shared-catalogs.js';
import { parseStatement } from './statements/registry.js';
import { Cursor, type Parameters } from './syntax/cursor.js';
import type { Token } from './syntax/lexer.js';
import type { Workspace } from './workspace.js';

/** Parses and runs one statement, and records that in the audit log. */
export async function runStatement(
  workspace: Workspace,
  tokens: Token[],
  parameters: Parameters | undefined,
  options: LongCallOptions,
): Promise<Outcome> {
  const cursor = new Cursor(tokens, parameters);
  const first = cursor.token;
  const { start, action } = parseStatement(cursor);
  cursor.expectEnd();
  options.signal?.throwIfAborted();

  let compilation = new Compilation(workspace, options);
  const attempt = async (): Promise<Outcome> =>
    action({ workspace, namespace: workspace.namespace(), compilation });
  try {
    const outcome = await attempt().catch(async (error: unknown) => {
      // A statement finds its names before it changes anything, so it can be run again.
      const isUnknown = hasCode(
        error,
        'CATALOG_NOT_FOUND',
        'SCHEMA_NOT_FOUND',
        'TABLE_OR_VIEW_NOT_FOUND',
      );
      if (
        !isUnknown ||
        !(await learnNames(
          workspace,
          tokens.map(({ text }) => text),
        ))
      )
        throw error;
      compilation = new Compilation(workspace, options);
      return attempt();
    });
    workspace.audit(statementEvent(compilation, start, cursor.textFrom(first)));
    return outcome;
  } catch (error) {
    workspace.audit(statementEvent(compilation, start, cursor.textFrom(first), { error }));
    throw error;
  }
}

/** The catalogs that lakegrep fills get their names when those are needed. Gives whether any is new. */
export async function learnNames(workspace: Workspace, words: readonly string[]): Promise<boolean> {
  const { catalog, current } = workspace;
  const { access } = workspace.namespace();
  const named = new Set([current[0], ...words.map((word) => word.toLowerCase())]);
  let hasLearnt = named.has(SYSTEM) && nameAuditTable(workspace);
  for (const each of catalog.objects.children(catalog.objects.root())) {
    if (
      named.has(each.name) &&
      access.has('USE CATALOG', each) &&
      (await mirrorShare(workspace, each))
    )
      hasLearnt = true;
  }
  return hasLearnt;
}
