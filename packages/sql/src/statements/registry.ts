import type { Cursor } from '../syntax/cursor.js';
import { parseQuery, parseWith, seesQuery } from '../syntax/queries.js';
import { alterTable } from './alter-table.js';
import { atomic } from './atomic.js';
import { copyInto } from './copy-into.js';
import { createTable } from './create-table.js';
import { deletion } from './delete.js';
import { describe } from './describe.js';
import { drop } from './drop.js';
import { explain } from './explain.js';
import { grants } from './grants.js';
import { indexes } from './indexes.js';
import { insert } from './insert.js';
import { merge } from './merge.js';
import { namespaceProperties } from './namespace-properties.js';
import { namespaces } from './namespaces.js';
import { optimize } from './optimize.js';
import { ownership } from './ownership.js';
import { principals } from './principals.js';
import { query } from './query.js';
import { restore } from './restore.js';
import { settings } from './settings.js';
import { show } from './show.js';
import type { Action } from './statement.js';
import { tableFacts } from './table-facts.js';
import { update } from './update.js';
import { upgrades } from './upgrades.js';
import { vacuum } from './vacuum.js';
import { views } from './views.js';

const FAMILIES = [
  alterTable,
  atomic(parseStatement),
  copyInto,
  createTable,
  deletion,
  describe,
  drop,
  explain,
  grants,
  indexes,
  insert,
  merge,
  namespaceProperties,
  namespaces,
  optimize,
  ownership,
  principals,
  restore,
  settings,
  show,
  tableFacts,
  update,
  upgrades,
  vacuum,
  views,
];

/** Databricks has these, and lakegrep does not. */
const REFUSED = [
  ...['ANALYZE', 'CACHE', 'DECLARE', 'CREATE FUNCTION', 'CREATE MATERIALIZED VIEW'],
  ...['SHOW CREATE TABLE', 'SHOW PARTITIONS'],
];

/** The longest start comes first. */
const GRAMMARS = FAMILIES.flatMap((family) => Object.entries(family))
  .flatMap(([starts, grammar]) => starts.split('|').map((start) => ({ start, grammar })))
  .sort((a, b) => b.start.length - a.start.length);

export const STATEMENT_WORDS = [
  ...new Set(['SELECT', 'WITH', 'VALUES', ...GRAMMARS.flatMap(({ start }) => start.split(' '))]),
];

export function parseStatement(cursor: Cursor): Action {
  if (seesQuery(cursor)) return parseQueryOrChange(cursor);
  cursor.refuse(...REFUSED);
  // `DESCRIBE history` describes a table of that name.
  const isName = cursor.peek(2).kind === 'end' || cursor.sees('.', 2);
  const found = GRAMMARS.find(
    ({ start }) => !(isName && /^DESC\w* (HISTORY|DETAIL)/.test(start)) && cursor.accept(start),
  );
  if (found) return found.grammar(cursor, found.start);

  const verb = `${cursor.token.key ?? ''} `;
  const choices = GRAMMARS.flatMap(({ start }) =>
    start.startsWith(verb) ? start.slice(verb.length) : [],
  );
  if (choices.length === 0)
    throw cursor.error('a statement, such as SELECT, CREATE, SHOW or DESCRIBE');
  cursor.next();
  throw cursor.error(choices.sort().join(', '));
}

/** Either can follow a WITH. */
function parseQueryOrChange(cursor: Cursor): Action {
  const [at, commonTables] = [cursor.token, parseWith(cursor)];
  if (!['INSERT', 'UPDATE', 'DELETE', 'MERGE'].some((word) => cursor.sees(word))) {
    return query(parseQuery(cursor, at, commonTables));
  }
  const change = parseStatement(cursor);
  return (run) => change({ ...run, commonTables });
}
