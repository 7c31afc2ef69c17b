import type { LongCallOptions } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import { nameAuditTable, SYSTEM } from './audit/audit-table.js';
import { StatementRecord } from './audit/statement-record.js';
import { Compilation } from './compile/compilation.js';
import type { Outcome } from './result.js';
import { mirrorShare } from './sharing/shared-catalogs.js';
import { parseStatement } from './statements/registry.js';
import { Cursor, type Parameters } from './syntax/cursor.js';
import type { Token } from './syntax/lexer.js';
import type { Workspace } from './workspace.js';

/**
 * Parses and runs one statement, and records that in the audit log. A query runs as its rows are
 * read, and its record is in `unread` until then.
 */
export async function runStatement(
  workspace: Workspace,
  tokens: Token[],
  parameters: Parameters | undefined,
  options: LongCallOptions,
  unread: Set<StatementRecord>,
): Promise<Outcome> {
  const cursor = new Cursor(tokens, parameters);
  const first = cursor.token;
  const { start, action } = parseStatement(cursor);
  cursor.expectEnd();
  options.signal?.throwIfAborted();

  let compilation = new Compilation(workspace, options);
  const record = new StatementRecord(compilation, start, cursor.textFrom(first));
  record.keepOpen();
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
    record.learn(compilation);
    if (start === 'QUERY') {
      record.keepOpen();
      unread.add(record);
    } else record.succeed();
    const { rows } = outcome;
    return { ...outcome, rows: rows && record.watching(rows, () => unread.delete(record)) };
  } catch (error) {
    record.learn(compilation);
    record.fail(error);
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
