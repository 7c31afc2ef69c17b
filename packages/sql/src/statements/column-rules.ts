// Checks the expressions that a statement stores in a table, since other engines must run them too.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName, sqlName, unsupported } from '@lakegrep/core/internal';
import type { ColumnRule, ConstraintEditor } from '@lakegrep/core/internal/formats';
import { compileCheck, compileConstraint, compileStored } from '../changes/checks.js';
import { fitted } from '../changes/fitting.js';
import type { Writing } from '../changes/writing.js';
import type { Value } from '../compile/value.js';
import { session } from '../functions/session.js';
import { searches } from '../functions/text/search.js';
import type { RelationColumn } from '../relations/relation.js';
import { located, SqlError } from '../sql-error.js';
import { expressionIn } from '../syntax/grammar.js';
import { type Expression, operandsOf } from '../syntax/tree.js';
import type { Sql } from '../types/duck-sql.js';
import { sameType, shown, typeOfField, typesIn } from '../types/sql-type.js';
import type { Condition } from './clauses.js';
import { surroundingsOf } from './statement.js';

/** Columns for compiling an expression that is not run. */
export function columnsFor({ compilation }: Writing, fields: readonly Field[]): RelationColumn[] {
  return fields.map((field) => compilation.column(field.name, typeOfField(field)));
}

/** Throws unless the rule suits the field. The transaction must already have the table's other rules. */
export async function checkRule(writing: Writing, field: Field, rule: ColumnRule): Promise<void> {
  const { layout, rules } = writing.tx;
  const { generatedAs, defaultsTo, identity } = rule;
  const invalid = (why: string, cause?: unknown): LakegrepError =>
    new LakegrepError('INVALID_COLUMN_DEFINITION', `The column ${sqlName([field.name])} ${why}`, {
      cause,
    });
  if (identity && layout.partitionFields.some(({ name }) => name === field.name))
    throw invalid('is an identity column, so it cannot partition the table.');
  const expression = generatedAs ?? defaultsTo;
  if (expression === undefined) return;

  const isPlain = ({ name }: Field): boolean =>
    (rules.get(name)?.generatedAs ?? rules.get(name)?.identity) === undefined;
  const columns = columnsFor(writing, generatedAs ? layout.fields.filter(isPlain) : []);
  const { randomCalls } = writing.compilation;
  let value: Value;
  try {
    refuseSearches(expressionIn(expression), "a column's expression");
    value = await compileStored(writing, expression, columns);
    if (!generatedAs) fitted(value, field);
  } catch (cause) {
    if (!(cause instanceof LakegrepError)) throw cause;
    const reason = cause instanceof SqlError ? cause.problem : cause.detail;
    const allowed = generatedAs ? 'only columns that are not generated' : 'no column';
    throw invalid(
      `cannot have the expression ${expression}, which may use ${allowed}: ${reason}`,
      cause,
    );
  }
  const type = typeOfField(field);
  if (
    typesIn(type).some(({ kind }) => kind === 'variant') &&
    (generatedAs ?? value.constant !== null)
  )
    throw invalid('holds a VARIANT, so it cannot be generated, and its default must be NULL.');
  if (!generatedAs) return;
  if (
    writing.compilation.randomCalls > randomCalls ||
    readsSession(expressionIn(generatedAs), layout.fields)
  )
    throw invalid(`must depend on its row alone, and ${expression} does not.`);
  if (!sameType(value.type, type))
    throw invalid(`is ${shown(type)}, but ${expression} is ${shown(value.type)}. Add a CAST.`);
}

/** Adds a CHECK to the transaction, and returns its SQL over `columns`, for testing existing rows. */
export async function addCheck(
  writing: Writing,
  checks: ConstraintEditor,
  name: string,
  { tree, text }: Condition,
  columns: readonly RelationColumn[],
): Promise<Sql> {
  refuseSearches(tree, 'a constraint');
  if (checks.has(name)) {
    const detail = `There is already a constraint ${name}. Drop it first.`;
    throw new LakegrepError('DELTA_CONSTRAINT_ALREADY_EXISTS', detail);
  }
  // Compile the tree before the text, so that an error has a position in the statement.
  await compileCheck(surroundingsOf(writing), tree, columns);
  const sql = await compileConstraint(writing, text, columns);
  checks.add(name, text);
  return sql;
}

/** Spark lacks the search functions, and could no longer write to the table. */
function refuseSearches(tree: Expression, place: string): void {
  for (const node of nodesOf(tree)) {
    if (node.kind === 'call' && has(searches, node.name))
      throw located(
        unsupported(`${node.name} in ${place}`, 'Use contains, LIKE or RLIKE.'),
        node.at,
      );
  }
}

/** Some of the session's functions need no brackets, such as `current_date`. */
function readsSession(tree: Expression, fields: readonly Field[]): boolean {
  return nodesOf(tree).some((node) => {
    if (node.kind === 'call') return has(session, node.name);
    const name = node.kind === 'name' ? node.parts.join('.').toLowerCase() : '';
    return has(session, name) && !findByName(fields, name);
  });
}

function nodesOf(node: Expression): Expression[] {
  return [node, ...operandsOf(node).flatMap(nodesOf)];
}

function has(library: object, name: string): boolean {
  return Object.keys(library).some((names) => names.split(' ').includes(name));
}
