import { unsupported } from '@lakegrep/core/internal';
import { type BlockStatement, runAtomically } from '../changes/atomic-block.js';
import { located, SqlError } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import { seesQuery } from '../syntax/phrases.js';
import type { StatementAction, Grammars } from './statement.js';

const CHANGES = ['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'TRUNCATE'];

/** Takes the statement parser as an argument, since that parser includes this grammar. */
export function atomic(parseStatement: (cursor: Cursor) => StatementAction): Grammars {
  const parseStep = (cursor: Cursor): BlockStatement => {
    const start = cursor.token;
    if (start.kind === 'end') throw cursor.error('END');
    if (!seesQuery(cursor) && !CHANGES.some((word) => cursor.sees(word))) {
      const detail = `BEGIN ATOMIC takes only queries, ${CHANGES.join(', ')}. Run this statement outside the block.`;
      throw new SqlError('TRANSACTION_NOT_SUPPORTED', detail, start);
    }
    const action = parseStatement(cursor);
    if (cursor.token.kind === 'end' && cursor.token.key === ';') cursor.next();
    else throw cursor.error("';' and then END");
    return { action, start };
  };
  return {
    'BEGIN ATOMIC'(cursor) {
      const steps: BlockStatement[] = [];
      while (!cursor.accept('END')) {
        if (!cursor.accept(';')) steps.push(parseStep(cursor));
      }
      return (run) => runAtomically(run, steps);
    },

    'BEGIN|START TRANSACTION|COMMIT|ROLLBACK'(cursor, start) {
      throw located(
        unsupported(`${start} by itself`, 'Put the statements between BEGIN ATOMIC and END.'),
        cursor.peek(-1),
      );
    },
  };
}
