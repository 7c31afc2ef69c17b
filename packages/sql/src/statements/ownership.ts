// Owners and comments, of every kind of object.
import { checkWritable, described, type Securable } from '@lakegrep/catalog/internal';
import { sqlName } from '@lakegrep/core/internal';
import { sameName, unresolved } from '../compile/scope.js';
import { at, located, unsupported } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import type { Name } from '../syntax/tree.js';
import { findObject, findReadable } from '../targets.js';
import { kindIn, KINDS, type NamedKind, parsePrincipal } from './clauses.js';
import { columnsOf } from './describe.js';
import { findIndexEntry } from './index-names.js';
import { principalFor } from './principals.js';
import type { Action, Grammars, Run } from './statement.js';

export const ownership: Grammars = {
  'ALTER VIEW|ALTER INDEX'(cursor, start) {
    const action = parseNewOwner(cursor, kindIn(start), cursor.name());
    if (action) return action;
    throw located(unsupported(`${start}, other than with OWNER TO,`), cursor.token);
  },

  [[...Object.keys(KINDS), 'COLUMN'].map((kind) => `COMMENT ON ${kind}`).join('|')](cursor, start) {
    const { parts, at: place } = cursor.name();
    cursor.expect('IS');
    const comment = cursor.accept('NULL') ? null : parseText(cursor);
    const column = start.endsWith('COLUMN') ? parts.at(-1) : undefined;
    return (run) =>
      at(place, async () => {
        const { workspace, namespace } = run;
        const object = await (column === undefined
          ? findAny(run, kindIn(start), parts)
          : findAny(run, 'table', parts.slice(0, -1)));
        if (object.kind !== 'table' || !namespace.access.has('MODIFY', object))
          namespace.access.require('MANAGE', object);
        if (object.kind !== 'catalog') checkWritable(object);
        if (column === undefined) workspace.catalog.objects.setComment(object, comment);
        else {
          const columns = await columnsOf(
            run,
            findReadable(workspace, { ...namespace, temporary: undefined }, parts.slice(0, -1)),
          );
          if (!columns.some(({ name }) => sameName(name, column)))
            throw unresolved([column], columns);
          workspace.catalog.objects.setColumnComment(object, column.toLowerCase(), comment);
        }
        return { message: `${comment === null ? 'Removed' : 'Set'} the comment.` };
      });
  },
};

/** What may follow the name in any ALTER. */
export function parseNewOwner(cursor: Cursor, kind: NamedKind, name: Name): Action | undefined {
  if (!cursor.accept('SET OWNER TO', 'OWNER TO')) return undefined;
  const place = cursor.token;
  const owner = parsePrincipal(cursor);
  return async (run) => {
    const object = await at(name.at, () => findAny(run, kind, name.parts));
    run.namespace.access.requireTransfer(object, owner);
    const note = await at(place, () => principalFor(run, owner));
    run.workspace.catalog.objects.setOwner(object, owner);
    return { message: `${sqlName([owner])} owns the ${described(object)}.${note}` };
  };
}

async function findAny(run: Run, kind: NamedKind, parts: readonly string[]): Promise<Securable> {
  return kind === 'index'
    ? findIndexEntry(run, parts)
    : findObject(run.namespace, kind, parts, kind !== 'table');
}

/** Databricks' manual has a comment of several words with no quotes. */
function parseText(cursor: Cursor): string {
  const first = cursor.token;
  if (first.kind !== 'word' || cursor.peek(1).kind !== 'word')
    return cursor.string('a string or NULL');
  while (cursor.token.kind === 'word') cursor.next();
  return cursor.textFrom(first);
}
