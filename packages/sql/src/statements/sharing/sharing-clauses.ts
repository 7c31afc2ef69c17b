// Helpers for the sharing statements, all of which are for the admin only.
import type { Catalog } from '@lakegrep/catalog/internal';
import type { Named, NamedList, SharingKind } from '@lakegrep/catalog/internal/sharing';
import { sqlName } from '@lakegrep/core/internal';
import type { Outcome } from '../../result.js';
import { at } from '../../sql-error.js';
import type { Cursor } from '../../syntax/cursor.js';
import type { Token } from '../../syntax/lexer.js';
import type { Cell } from '../listing.js';
import type { StatementAction, StatementRun } from '../statement.js';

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
  work: (run: StatementRun, catalog: Catalog) => Outcome | Promise<Outcome>,
): StatementAction {
  return (run) => {
    const { catalog } = run.caller;
    for (const [kind, { text }] of Object.entries(names))
      run.compilation.audited[`${kind}_name`] = text.toLowerCase();
    run.caller.access.requireAdmin('manage sharing');
    return work(run, catalog);
  };
}

export function found<Details>(
  list: NamedList<Details>,
  name: SharingName,
): Promise<Named<Details>> {
  return at(name.at, () => list.require(name.text));
}

/** Returns the outcome of CREATE … IF NOT EXISTS if the object exists, and otherwise undefined. */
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
