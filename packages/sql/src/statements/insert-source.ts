// Makes the rows of an INSERT fit their table.
import { type Field, LakegrepError } from '@lakegrep/core';
import { counted, findByName, present, sqlName } from '@lakegrep/core/internal';
import { fitted, fittedByName, isDefault } from '../changes/fitting.js';
import { type GivenValue, omitted } from '../changes/new-values.js';
import { compileQuery, compileValues } from '../compile/query.js';
import { type Surroundings, unresolved } from '../compile/scope.js';
import type { Value } from '../compile/value.js';
import { type Relation, valueOf } from '../relations/relation.js';
import { literal } from '../syntax/literals.js';
import { type Expression, isBare, type Query } from '../syntax/tree.js';
import { BOOLEAN, typeOfField, VOID } from '../types/sql-type.js';

/** The columns to insert into: a list of names, the query's column names, or all in order. */
export type Targets = readonly string[] | 'by name' | undefined;

export interface InsertSource {
  readonly rows: Relation;
  /** One value for each of the table's columns. */
  readonly values: readonly GivenValue[];
}

/** A column that is in neither the query nor `fixed` is left to the table. */
export async function compileSource(
  around: Surroundings,
  query: Query,
  given: Targets,
  fields: readonly Field[],
  fixed: ReadonlyMap<Field, Value>,
): Promise<InsertSource> {
  const open = fields.filter((field) => !fixed.has(field));
  const listed = given === 'by name' ? undefined : named(open, given);
  const inline = listed && inlineRowsOf(query);
  const { rows, cells } = inline
    ? await compileInline(around, inline, listed)
    : await compileQuery(around, query).then((all) => ({
        rows: all,
        cells: all.columns.map(valueOf),
      }));
  const targets =
    listed ??
    named(
      open,
      rows.columns.map(({ name }) => name),
    );
  if (cells.length !== targets.length) {
    const names = targets.map(({ name }) => sqlName([name])).join(', ');
    const detail = `The rows have ${counted(cells.length, 'value')} for ${counted(targets.length, 'column')}: ${names}.`;
    throw new LakegrepError('INSERT_COLUMN_ARITY_MISMATCH', detail);
  }
  const values = fields.map((field): GivenValue => {
    const found: GivenValue = cells[targets.indexOf(field)] ?? fixed.get(field) ?? omitted(VOID);
    const value = listed ? fitted(found, field) : fittedByName(found, field, typeOfField(field));
    return { ...value, isOmitted: found.isOmitted };
  });
  return { rows, values };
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

type InlineRows = readonly (readonly Expression[])[];

function inlineRowsOf(query: Query): InlineRows | undefined {
  const { body } = query;
  const inner =
    body.kind === 'select' &&
    isBare(query) &&
    body.from?.kind === 'derived' &&
    body.from.at === body.at
      ? body.from.query.body
      : undefined;
  return inner?.kind === 'values' ? inner.rows : undefined;
}

/**
 * The rows of VALUES need no type in common: each value need only fit its column. A column that is
 * DEFAULT in only some rows gets a second column that says in which.
 */
async function compileInline(
  around: Surroundings,
  inline: InlineRows,
  targets: readonly Field[],
): Promise<{ rows: Relation; cells: GivenValue[] }> {
  const places = [...present(inline[0]).keys()];
  const defaults = places.map((n) => inline.filter((row) => row[n] && isDefault(row[n])).length);
  const isSquare = inline.every((row) => row.length === places.length);
  const mixed = places.filter(
    (n) => isSquare && defaults[n] !== 0 && defaults[n] !== inline.length,
  );
  const nodes = inline.map((row) => [
    ...row.map((node) => (isDefault(node) ? literal(VOID, null, node.at) : node)),
    ...mixed
      .map((n) => present(row[n]))
      .map((node) => literal(BOOLEAN, String(isDefault(node)), node.at)),
  ]);
  const rows = await compileValues(around, nodes, (value, n) =>
    targets[n] && n < places.length ? fitted(value, targets[n]) : value,
  );
  const valueAt = (n: number): Value => valueOf(present(rows.columns[n]));
  const cells = places.map((n): GivenValue => {
    if (mixed.includes(n))
      return { ...valueAt(n), isOmitted: valueAt(places.length + mixed.indexOf(n)).sql };
    return defaults[n] === inline.length ? omitted(VOID) : valueAt(n);
  });
  return { rows, cells };
}
