// The SET clause of UPDATE and MERGE.
import { type Field, LakegrepError } from '@lakegrep/core';
import { present, sqlName, unsupported } from '@lakegrep/core/internal';
import { compileExpression } from '../compile/expression.js';
import { fieldOf } from '../compile/names.js';
import { findColumn, sameName, type Scope, unresolved } from '../compile/scope.js';
import { pack } from '../compile/sql-idioms.js';
import { typed, type Value } from '../compile/value.js';
import { type RelationColumn, valueOf } from '../relations/relation.js';
import { at } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import { parseExpression } from '../syntax/expressions.js';
import type { Expression, Name } from '../syntax/tree.js';
import { shown, VOID } from '../types/sql-type.js';
import { fittedByName, isDefault } from './fitting.js';
import { type GivenValue, omitted } from './new-values.js';
import type { Writing } from './writing.js';

export interface Assignment {
  readonly name: Name;
  readonly value: Expression;
}

export function parseAssignments(cursor: Cursor): Assignment[] {
  return cursor.list(() => ({
    name: cursor.name('a column'),
    value: cursor.after('=', parseExpression),
  }));
}

/**
 * Returns a row's values after the assignments. `columns`, `fields` and `before` are all in the
 * table's column order.
 */
export async function assigned(
  scope: Scope,
  assignments: readonly Assignment[],
  table: { readonly columns: readonly RelationColumn[]; readonly fields: readonly Field[] },
  before: readonly GivenValue[],
): Promise<GivenValue[]> {
  const values = [...before];
  const paths: (readonly string[])[] = [];
  for (const { name, value: node } of assignments) {
    const value = isDefault(node) ? omitted(VOID) : await compileExpression(scope, node);
    await at(name.at, () => {
      const found = findColumn(table.columns, name.parts);
      if (!found) throw unresolved(name.parts, table.columns);
      const path = [found.column.name, ...found.fields];
      const overlaps = (other: readonly string[]): boolean =>
        other.slice(0, path.length).every((part, n) => sameName(part, path[n] ?? ''));
      if (paths.some(overlaps)) {
        const detail = `${sqlName(path)} is set twice, in whole or in part.`;
        throw new LakegrepError('DELTA_CONFLICT_SET_COLUMN', detail);
      }
      paths.push(path);
      const n = table.columns.indexOf(found.column);
      const whole = present(values[n]);
      values[n] =
        isDefault(node) && found.fields.length === 0
          ? omitted(whole.type)
          : withPart(whole, found.fields, value, present(table.fields[n]));
    });
  }
  return values;
}

/** Returns a row's values before an update. Generated columns are left to be worked out again. */
export function beforeUpdate({ tx }: Writing, columns: readonly RelationColumn[]): GivenValue[] {
  const { rules } = tx;
  return columns.map((column) =>
    rules.get(column.name)?.generatedAs === undefined ? valueOf(column) : omitted(column.type),
  );
}

/** Refuses an update that sets an identity column. */
export function checkUpdatable(
  { tx }: Writing,
  before: readonly GivenValue[],
  after: readonly GivenValue[],
): void {
  const { rules, layout } = tx;
  const set = layout.fields.find(
    ({ name }, at) => rules.get(name)?.identity && after[at] !== before[at],
  );
  if (!set) return;
  const detail = `${sqlName([set.name])} is an identity column, which cannot be updated. Leave it out, for example with SET * EXCEPT (${set.name}).`;
  throw new LakegrepError('DELTA_IDENTITY_COLUMNS_UPDATE_NOT_SUPPORTED', detail);
}

function withPart(
  whole: Value,
  [name, ...rest]: readonly string[],
  value: Value,
  field: Field,
): Value {
  const { type } = whole;
  if (name === undefined) return fittedByName(value, field, type);
  if (type.kind !== 'struct')
    throw unsupported(`Setting a part of ${shown(type)}`, 'Set the whole value.');
  const part = withPart(fieldOf(whole, name), rest, value, field);
  const members = type.fields.map(
    (each) => (sameName(each.name, name) ? part : fieldOf(whole, each.name)).sql,
  );
  return typed(pack(members), type);
}
