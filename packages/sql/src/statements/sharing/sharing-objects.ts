// Statements that are the same for shares, recipients and providers.
import type { Catalog } from '@lakegrep/catalog/internal';
import type { NamedList, SharingKind } from '@lakegrep/catalog/internal/sharing';
import { sqlName } from '@lakegrep/core/internal';
import type { Cursor } from '../../syntax/cursor.js';
import type { Grammars, StatementAction } from '../statement.js';
import { forAdmin, found, parseName, type SharingName } from './sharing-clauses.js';

const each = (verb: string): string =>
  ['SHARE', 'RECIPIENT', 'PROVIDER'].map((kind) => `${verb} ${kind}`).join('|');

export const sharingObjects: Grammars = {
  [each('DROP')](cursor, start) {
    const kind = kindIn(start);
    const ifExists = cursor.accept('IF EXISTS');
    const name = parseName(cursor, kind);
    return forAdmin({ [kind]: name }, async ({ caller }, catalog) => {
      const list = listOf(catalog, kind);
      if (ifExists && !list.find(name.text))
        return { message: `There is no ${kind} ${sqlName([name.text])}.` };
      list.drop(await found(list, name));
      await caller.lakehouse.removeUnsharedViews();
      return { message: `Dropped ${kind} ${sqlName([name.text])}.` };
    });
  },

  [each('COMMENT ON')](cursor, start) {
    const kind = kindIn(start);
    const name = parseName(cursor, kind);
    cursor.expect('IS');
    const comment = cursor.accept('NULL') ? null : cursor.string('a string or NULL');
    return forAdmin({ [kind]: name }, async (_, catalog) => {
      const list = listOf(catalog, kind);
      list.setComment(await found(list, name), comment);
      return { message: `${comment === null ? 'Removed' : 'Set'} the comment.` };
    });
  },
};

/** Parses `RENAME TO`, which may follow the name in ALTER SHARE, RECIPIENT or PROVIDER. */
export function parseRename(
  cursor: Cursor,
  kind: SharingKind,
  name: SharingName,
): StatementAction | undefined {
  if (!cursor.accept('RENAME TO')) return undefined;
  const { text } = parseName(cursor, kind);
  return forAdmin({ [kind]: name }, async (_, catalog) => {
    const list = listOf(catalog, kind);
    list.rename(await found(list, name), text);
    return { message: `Renamed the ${kind} to ${sqlName([text])}.` };
  });
}

function kindIn(start: string): SharingKind {
  return start.slice(start.lastIndexOf(' ') + 1).toLowerCase() as SharingKind;
}

function listOf(catalog: Catalog, kind: SharingKind): NamedList<unknown> {
  return catalog[`${kind}s`];
}
