// The grammar of MERGE.
import { type Assignment, parseAssignments } from '../changes/assignments.js';
import { SqlError } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import { parseExpression } from '../syntax/expressions.js';
import { parseRelation } from '../syntax/from.js';
import { parseExpressions } from '../syntax/phrases.js';
import type { Expression, From, Name } from '../syntax/tree.js';
import { type Condition, parseCondition, parseTarget } from './clauses.js';

/** Whether a row is in the source, the target table, or both. */
export type Side = 'both' | 'source' | 'target';

export interface Clause {
  readonly side: Side;
  readonly condition: Expression | undefined;
  readonly effect: 'insert' | 'update' | 'delete';
  /** For `*`, the columns that it leaves out. */
  readonly values: readonly Assignment[] | { readonly except: readonly Name[] };
}

export interface Merge {
  readonly name: Name;
  readonly alias: string | undefined;
  readonly source: From;
  readonly on: Condition;
  readonly clauses: readonly Clause[];
  /** WITH SCHEMA EVOLUTION. */
  readonly evolves: boolean;
}

const SIDES = {
  MATCHED: 'both',
  'NOT MATCHED BY SOURCE': 'target',
  'NOT MATCHED BY TARGET': 'source',
  'NOT MATCHED': 'source',
} as const;

export function parseMerge(cursor: Cursor, evolves: boolean): Merge {
  const target = parseTarget(cursor);
  const source = cursor.after('USING', parseRelation);
  const on = cursor.after('ON', parseCondition);
  const clauses: Clause[] = [];
  do {
    const at = cursor.token;
    const clause = cursor.after('WHEN', parseClause);
    if (clauses.some(({ side, condition }) => side === clause.side && !condition)) {
      const detail =
        'This clause is unreachable, because an earlier WHEN clause of the same kind has no condition. Add a condition to the earlier clause.';
      throw new SqlError('INVALID_SQL_SYNTAX', detail, at);
    }
    clauses.push(clause);
  } while (cursor.sees('WHEN'));
  return { ...target, source, on, clauses, evolves };
}

function parseClause(cursor: Cursor): Clause {
  const side = SIDES[cursor.expect(...(Object.keys(SIDES) as (keyof typeof SIDES)[]))];
  const condition = cursor.accept('AND') ? parseExpression(cursor) : undefined;
  cursor.expect('THEN');
  const verb = side === 'source' ? cursor.expect('INSERT') : cursor.expect('UPDATE SET', 'DELETE');
  if (verb === 'DELETE') return { side, condition, effect: 'delete', values: [] };
  const effect = verb === 'INSERT' ? 'insert' : 'update';
  if (side !== 'target' && cursor.accept('*')) {
    const except = cursor.accept('EXCEPT') ? parseNames(cursor) : [];
    return { side, condition, effect, values: { except } };
  }
  const values = verb === 'INSERT' ? parseInsert(cursor) : parseAssignments(cursor);
  return { side, condition, effect, values };
}

function parseInsert(cursor: Cursor): Assignment[] {
  const names = parseNames(cursor);
  const at = cursor.token;
  const values = cursor.after('VALUES', () => cursor.bracketed(() => parseExpressions(cursor)));
  if (values.length !== names.length) {
    const detail = `There are ${values.length} values for ${names.length} columns.`;
    throw new SqlError('INSERT_COLUMN_ARITY_MISMATCH', detail, at);
  }
  return values.flatMap((value, n) => (names[n] ? { name: names[n], value } : []));
}

function parseNames(cursor: Cursor): Name[] {
  return cursor.bracketed(() => cursor.list(() => cursor.name('a column')));
}
