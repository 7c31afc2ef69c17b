// Makes the rows of an INSERT fit their table.
import { type Field, LakegrepError } from '@lakegrep/core';
import { counted, findByName, sqlName } from '@lakegrep/core/internal';
import { fitted, fittedByName, withoutDefault } from '../changes/fitting.js';
import { compileQuery, compileValues } from '../compile/query.js';
import { type Surroundings, unresolved } from '../compile/scope.js';
import { constantOf, type Value } from '../compile/value.js';
import { type Relation, valueOf } from '../relations/relation.js';
import { project } from '../relations/row-steps.js';
import { isBare, type Query } from '../syntax/tree.js';
import { typeOfField, VOID } from '../types/sql-type.js';

/** The columns to insert into: a list of names, the query's column names, or all in order. */
export type Targets = readonly string[] | 'by name' | undefined;

/** Returns the table's columns in order. A column that is in neither the query nor `fixed` is null. */
export async function compileSource(
  around: Surroundings,
  query: Query,
  given: Targets,
  fields: readonly Field[],
  fixed: ReadonlyMap<Field, Value>,
): Promise<Relation> {
  const open = fields.filter((field) => !fixed.has(field));
  const listed = given === 'by name' ? undefined : named(open, given);
  const source = await compileRows(around, query, listed);
  const targets =
    listed ??
    named(
      open,
      source.columns.map(({ name }) => name),
    );
  if (source.columns.length !== targets.length) {
    const names = targets.map(({ name }) => sqlName([name])).join(', ');
    const detail = `The rows have ${counted(source.columns.length, 'value')} for ${counted(targets.length, 'column')}: ${names}.`;
    throw new LakegrepError('INSERT_COLUMN_ARITY_MISMATCH', detail);
  }
  const items = fields.map((field) => {
    const column = source.columns[targets.indexOf(field)];
    const found = column ? valueOf(column) : (fixed.get(field) ?? constantOf(VOID, null));
    const value = listed ? fitted(found, field) : fittedByName(found, field, typeOfField(field));
    return { column: around.compilation.column(field.name, value.type), value };
  });
  return project(source, items);
}

function named(fields: readonly Field[], names: readonly string[] | undefined): readonly Field[] {
  const chosen = names?.map((name) => {
    const field = findByName(fields, name);
    if (field) return field;
    throw unresolved([name], fields);
  });
  const twice = chosen?.find((field, n) => chosen.indexOf(field) !== n);
  if (twice)
    throw new LakegrepError(
      'COLUMN_ALREADY_EXISTS',
      `The column ${sqlName([twice.name])} is named twice.`,
    );
  return chosen ?? fields;
}

/** The rows of VALUES need no type in common: each value need only fit its column. */
function compileRows(
  around: Surroundings,
  query: Query,
  targets: readonly Field[] | undefined,
): Promise<Relation> {
  const { body } = query;
  const inner =
    body.kind === 'select' &&
    isBare(query) &&
    body.from?.kind === 'derived' &&
    body.from.at === body.at
      ? body.from.query.body
      : undefined;
  if (inner?.kind !== 'values' || !targets) return compileQuery(around, query);
  const rows = inner.rows.map((row) => row.map(withoutDefault));
  return compileValues(around, rows, (value, n) =>
    targets[n] ? fitted(value, targets[n]) : value,
  );
}
