// What the statements of sharing have in common. All of them are the admin's.
import type { Catalog, Named, NamedList, SharingKind } from '@lakegrep/catalog/internal';
import { parseTime, sqlName } from '@lakegrep/core/internal';
import type { Outcome } from '../../result.js';
import { at, SqlError } from '../../sql-error.js';
import type { Cursor } from '../../syntax/cursor.js';
import type { Token } from '../../syntax/lexer.js';
import type { Action, Cell, Run } from '../statement.js';

const UNIT_SECONDS = { SECOND: 1, MINUTE: 60, HOUR: 3600, DAY: 86_400, WEEK: 604_800 } as const;
const LAST_TIME = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

export interface SharingName {
  readonly text: string;
  readonly at: Token;
}

export function parseName(cursor: Cursor, kind: SharingKind): SharingName {
  return { at: cursor.token, text: cursor.identifier(`a ${kind}`) };
}

/** `names` are for the audit log, which records a refusal too. */
export function forAdmin(
  names: Partial<Record<SharingKind, SharingName>>,
  work: (run: Run, catalog: Catalog) => Outcome | Promise<Outcome>,
): Action {
  return (run) => {
    const { catalog } = run.workspace;
    for (const [kind, { text }] of Object.entries(names))
      run.compilation.audited[`${kind}_name`] = text.toLowerCase();
    run.namespace.access.requireAdmin('manage sharing');
    return work(run, catalog);
  };
}

export function found<Details>(
  list: NamedList<Details>,
  name: SharingName,
): Promise<Named<Details>> {
  return at(name.at, () => list.require(name.text));
}

/** What a CREATE with IF NOT EXISTS gives, if it has nothing to do. */
export function alreadyThere<Details>(
  list: NamedList<Details>,
  { text }: SharingName,
  ifNotExists: boolean,
): Outcome | undefined {
  return ifNotExists && list.find(text)
    ? { message: `There is already a ${list.kind} ${sqlName([text])}.` }
    : undefined;
}

export const FACTS = {
  name: 'string',
  created_at: 'timestamp',
  created_by: 'string',
  comment: 'string',
} as const;

export function factsOf({ name, createdAt, createdBy, comment }: Named): Cell[] {
  return [name, createdAt, createdBy, comment];
}

/** `EXPIRES IN 30 DAYS` or `EXPIRES AT '2027-01-31'`, as a function of the time at which it is run. */
export function parseExpiry(cursor: Cursor): ((now: number) => number) | undefined {
  if (cursor.accept('EXPIRES IN')) return parseSpan(cursor);
  if (!cursor.accept('EXPIRES AT')) return undefined;
  cursor.accept('TIMESTAMP', 'DATE');
  const place = cursor.token;
  const micros = parseTime(cursor.string('a time in quotes'));
  if (micros !== undefined) return () => Number(micros / 1000n);
  throw new SqlError(
    'INVALID_PARAMETER_VALUE',
    "Give a time such as '2027-01-31' or '2027-01-31 08:00:00'.",
    place,
  );
}

/** `2 HOURS`, as the time that it leads to. */
export function parseSpan(cursor: Cursor): (now: number) => number {
  cursor.accept('INTERVAL');
  const count = Number(cursor.integer());
  const unit = cursor.expect(...Object.keys(UNIT_SECONDS).flatMap((name) => [`${name}S`, name]));
  const seconds = UNIT_SECONDS[unit.replace(/S$/, '') as keyof typeof UNIT_SECONDS];
  return (now) => Math.min(Math.floor(now) + 1000 * count * seconds, LAST_TIME);
}

/** What never expires is shown with the last time that there is. */
export function expiryCell(time: number | null): Date {
  return new Date(time ?? LAST_TIME);
}
