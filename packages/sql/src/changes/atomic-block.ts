// Runs the statements of BEGIN ATOMIC.
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { LakegrepError } from '@lakegrep/core';
import { counted, warningFrom } from '@lakegrep/core/internal';
import { atomically } from '@lakegrep/lakehouse/internal';
import type { Outcome } from '../result.js';
import { at, type Place } from '../sql-error.js';
import { type StatementAction, newRun, type StatementRun } from '../statements/statement.js';

export interface BlockStatement {
  readonly action: StatementAction;
  readonly start: Place;
}

export function runAtomically(
  run: StatementRun,
  statements: readonly BlockStatement[],
): Promise<Outcome> {
  const { session, compilation } = run;
  const { options } = compilation;
  return atomically(run.caller, options, async (caller, held) => {
    let last: Outcome = {};
    let rowsAffected = 0;
    for (const { action, start } of statements) {
      last = await at(start, async () => {
        const outcome = await action(newRun(session, options, caller));
        // Run a query now, so that an error in it stops the block.
        await finished(Readable.from(outcome.rows?.('cells') ?? []).resume());
        return outcome;
      });
      if (held.isAbandoned) return last;
      rowsAffected += last.rowsAffected ?? 0;
    }
    const message = `Committed changes to ${counted(rowsAffected, 'row')} in ${counted(held.changed.length, 'table')}.`;
    return {
      fields: last.fields,
      rows: last.rows && afterTheBlock(last.rows),
      rowsAffected,
      message,
    };
  });
}

/**
 * The last query runs again to return its rows, so that they are never held in memory. A failure at
 * that point does not undo the block.
 */
function afterTheBlock(rows: NonNullable<Outcome['rows']>): Outcome['rows'] {
  return async function* (encoding) {
    try {
      yield* rows(encoding);
    } catch (cause) {
      if (!(cause instanceof LakegrepError)) throw cause;
      throw warningFrom(
        cause,
        "The block is committed, but its last query's rows cannot be returned",
      );
    }
  };
}
