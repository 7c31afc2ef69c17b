import type { LongCallOptions } from '@lakegrep/core';
import type { Outcome } from './result.js';
import type { SessionState } from './session-state.js';
import { StatementRecord } from './statement-record.js';
import { parseStatement } from './statements/registry.js';
import { newRun } from './statements/statement.js';
import type { Parameters } from './syntax/cursor.js';
import { cursorOver } from './syntax/grammar.js';
import type { Token } from './syntax/lexer.js';

/**
 * Parses and runs one statement, and records that in the audit log. A query runs as its rows are
 * read, and its record is in `unread` until then.
 */
export async function runStatement(
  session: SessionState,
  tokens: Token[],
  parameters: Parameters | undefined,
  options: LongCallOptions,
  unread: Set<StatementRecord>,
): Promise<Outcome> {
  const cursor = cursorOver(tokens, parameters);
  const first = cursor.token;
  const { start, action } = parseStatement(cursor);
  cursor.expectEnd();
  options.signal?.throwIfAborted();

  const caller = session.newCaller();
  const record = new StatementRecord(caller, options.signal, start, cursor.textFrom(first));
  record.keepOpen();
  try {
    const outcome = await caller.learningNames(() => {
      const run = newRun(session, options, caller);
      record.parameters = run.compilation.audited;
      return action(run);
    });
    if (start === 'QUERY') {
      record.keepOpen();
      unread.add(record);
    } else record.succeed();
    const { rows } = outcome;
    return { ...outcome, rows: rows && record.watching(rows, () => unread.delete(record)) };
  } catch (error) {
    record.fail(error);
    throw error;
  }
}
