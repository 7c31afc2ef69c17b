// The forms of ALTER TABLE that change columns.
import { LakegrepError } from '@lakegrep/core';
import { hasCode, sqlName, unsupported } from '@lakegrep/core/internal';
import type { ColumnChange, ColumnPath, ColumnPosition } from '@lakegrep/core/internal/formats';
import { compileConstraint, holdsForAll } from '../changes/checks.js';
import { targetRows } from '../changes/target-rows.js';
import { type Changing, commit } from '../changes/writing.js';
import { fieldOf } from '../compile/names.js';
import { findColumn, unresolved } from '../compile/scope.js';
import { valueOf } from '../relations/relation.js';
import type { Cursor } from '../syntax/cursor.js';
import { parseType } from '../syntax/type-names.js';
import { duck } from '../types/duck-sql.js';
import { typeOfField } from '../types/sql-type.js';
import { parseColumnPaths, parseComment, perhapsBracketed } from './clauses.js';
import { parseColumn, storedField } from './table-definition.js';

/** Each key lists the keywords that can follow the table's name, with `|` between alternatives. */
export type Alterations = Readonly<
  Record<string, (cursor: Cursor) => (changing: Changing) => Promise<void>>
>;

export const COLUMN_ALTERATIONS: Alterations = {
  'ADD COLUMNS|ADD COLUMN'(cursor) {
    const columns = perhapsBracketed(cursor, () =>
      cursor.list(() => {
        const { parts } = cursor.name('a column');
        return {
          parts,
          ...parseColumn(cursor, parts.at(-1) ?? ''),
          position: parsePosition(cursor),
        };
      }),
    );
    return async (changing) => {
      for (const { parts, field, comment, position } of columns) {
        changing.tx.columns.add(parts.slice(0, -1), field, position);
        if (comment !== undefined) changing.tx.columns.change(parts, { comment });
      }
      await commitColumns(
        changing,
        'ADD COLUMNS',
        columns.map(({ parts }) => parts),
      );
      for (const { parts, comment } of columns) setComment(changing, parts, comment ?? null);
    };
  },

  'DROP COLUMNS|DROP COLUMN'(cursor) {
    const ifExists = cursor.accept('IF EXISTS');
    const paths = parseColumnPaths(cursor);
    return async (changing) => {
      const { tx } = changing;
      const before = tx.layout;
      for (const path of paths) {
        try {
          tx.columns.drop(path);
        } catch (error) {
          if (!ifExists || !hasCode(error, 'UNRESOLVED_COLUMN')) throw error;
        }
      }
      if (tx.layout !== before) await commitColumns(changing, 'DROP COLUMNS', paths);
      for (const path of paths) setComment(changing, path, null);
    };
  },

  'RENAME COLUMN'(cursor) {
    const { parts } = cursor.name('a column');
    const name = cursor.after('TO', () => cursor.identifier());
    return async (changing) => {
      changing.tx.columns.rename(parts, name);
      await commitColumns(changing, 'RENAME COLUMN', [parts]);
      const comments = new Map(Object.entries(changing.table.object?.details.columnComments ?? {}));
      setComment(changing, parts, null);
      setComment(changing, parts.with(-1, name), comments.get(parts.join().toLowerCase()) ?? null);
    };
  },

  'ALTER COLUMN|CHANGE COLUMN|ALTER|CHANGE'(cursor) {
    const changes = cursor.list(() => ({
      path: cursor.name('a column').parts,
      change: parseChange(cursor),
    }));
    return async (changing) => {
      for (const { path, change } of changes) {
        changing.tx.columns.change(path, change);
        if (change.nullable === false) await checkNoNull(changing, path);
      }
      await commitColumns(
        changing,
        'CHANGE COLUMN',
        changes.map(({ path }) => path),
      );
      for (const { path, change } of changes) {
        if (change.comment !== undefined) setComment(changing, path, change.comment);
      }
    };
  },
};

function parsePosition(cursor: Cursor): ColumnPosition | undefined {
  if (cursor.accept('FIRST')) return 'first';
  return cursor.accept('AFTER') ? { after: cursor.identifier('a column') } : undefined;
}

function parseChange(cursor: Cursor): ColumnChange {
  cursor.refuse('SET DEFAULT', 'DROP DEFAULT', 'SYNC IDENTITY', 'SET MASK', 'SET TAGS');
  const comment = parseComment(cursor);
  const position = parsePosition(cursor);
  if ((comment ?? position) !== undefined) return { comment, position };
  const what = cursor.expect('SET NOT NULL', 'DROP NOT NULL', 'TYPE');
  if (what !== 'TYPE') return { nullable: what === 'DROP NOT NULL' };
  return { type: storedField({ name: '', type: parseType(cursor, true) }).type };
}

async function checkNoNull(changing: Changing, path: ColumnPath): Promise<void> {
  changing.table.require('SELECT');
  const { relation, columns } = targetRows(changing);
  const found = findColumn(columns, path.slice(0, 1));
  if (!found) throw unresolved(path, columns);
  let value = valueOf(found.column);
  for (const name of path.slice(1)) {
    if (value.type.kind !== 'struct')
      throw unsupported('NOT NULL inside an array or a map', 'Use a CHECK constraint.');
    value = fieldOf(value, name);
  }
  if (await holdsForAll(changing, relation, duck`(${value.sql} IS NOT NULL)`)) return;
  const detail = `${sqlName(path)} is NULL in some rows. Change or delete those rows first.`;
  throw new LakegrepError('DELTA_NEW_NOT_NULL_VIOLATION', detail);
}

/** Commits a change of columns, if every constraint still compiles against the new columns. */
async function commitColumns(
  changing: Changing,
  name: string,
  paths: readonly ColumnPath[],
): Promise<void> {
  const { tx, compilation } = changing;
  const columns = tx.layout.fields.map((field) =>
    compilation.column(field.name, typeOfField(field)),
  );
  for (const constraint of tx.constraints) {
    await compileConstraint(changing, constraint.condition, columns).catch((cause: unknown) => {
      const detail = `The constraint ${constraint.name} (${constraint.condition}) could no longer be checked. Drop it first.`;
      throw new LakegrepError('DELTA_CONSTRAINT_DEPENDENT_COLUMN_CHANGE', detail, { cause });
    });
  }
  await commit(changing, {
    name,
    parameters: { columns: JSON.stringify(paths.map((path) => path.join('.'))) },
  });
}

/** DESCRIBE shows the catalog's comments, which only top-level columns have. */
function setComment(
  { table, caller }: Changing,
  [name, inner]: ColumnPath,
  comment: string | null,
): void {
  if (!table.object || name === undefined || inner !== undefined) return;
  caller.catalog.objects.setColumnComment(table.object, name.toLowerCase(), comment);
}
