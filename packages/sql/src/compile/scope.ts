import { LakegrepError } from '@lakegrep/core';
import { sqlName } from '@lakegrep/core/internal';
import type { LakehouseCaller } from '@lakegrep/lakehouse/internal';
import type { Column, Relation } from '../relations/relation.js';
import type { Item } from '../relations/row-steps.js';
import type { Expression, QueryBody, TableName, Window } from '../syntax/tree.js';
import type { Compilation } from './compilation.js';
import type { Grouping } from './grouping.js';
import type { Value } from './value.js';

/**
 * Queries and expressions nest in each other. The files that compile their parts recurse through
 * these entry points, and so do not import each other in a circle. `top-level.ts` supplies them.
 */
export interface Compiler {
  readonly expression: (scope: Scope, node: Expression) => Promise<Value>;
  readonly query: (around: Surroundings, node: QueryBody) => Promise<Relation>;
}

/** What a query can name besides its own columns. */
export interface Surroundings {
  readonly compiler: Compiler;
  readonly compilation: Compilation;
  readonly caller: LakehouseCaller;
  /** Each call compiles one afresh, so that every use of it has its own filters. */
  readonly commonTables: ReadonlyMap<string, (use: TableName) => Promise<Relation>>;
  /** The views that are being read, outermost first. */
  readonly views: readonly string[];
  /** The query that this one is in. */
  readonly outer?: Scope;
  readonly depth: number;
}

export interface SelectItem extends Item {
  /** A cast is called after its column, which does not make that name ambiguous. */
  readonly hasBorrowedName?: boolean;
}

/** What an expression can name, and what it may hold. */
export interface Scope extends Surroundings {
  /** For messages. */
  readonly clause: string;
  readonly columns: readonly Column[];
  /** The select list so far, whose names count where no column has them. */
  readonly items?: readonly SelectItem[];
  /** As in ORDER BY, those names come before columns. */
  readonly prefersItems?: boolean;
  /** The parameters of the lambdas that it is in, innermost first. */
  readonly variables?: readonly { readonly name: string; readonly value: Value }[];
  /** Set where rows are groups. */
  readonly grouping?: Grouping;
  /** Set where window functions may stand. They are added to `found`. */
  readonly windows?: { readonly named: ReadonlyMap<string, Window>; readonly found: Item[] };
}

const MAX_NAMES_SHOWN = 20;

export function scopeOver(around: Surroundings, columns: readonly Column[], clause: string): Scope {
  const { compiler, compilation, caller, commonTables, views, outer, depth } = around;
  return { compiler, compilation, caller, commonTables, views, outer, depth, columns, clause };
}

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

export function isQualifiedBy(column: Column, qualifier: readonly string[]): boolean {
  if (qualifier.length === 0) return !column.isShadowed;
  const own = column.qualifier.slice(-qualifier.length);
  return (
    own.length === qualifier.length && own.every((name, at) => sameName(name, qualifier[at] ?? ''))
  );
}

/** The column that a dotted name starts with, and the names of the fields after it. */
export function findColumn(
  columns: readonly Column[],
  parts: readonly string[],
): { readonly column: Column; readonly fields: readonly string[] } | undefined {
  for (let length = Math.min(parts.length, 4); length > 0; length--) {
    const qualifier = parts.slice(0, length - 1);
    const name = parts[length - 1] ?? '';
    const named = columns.filter((c) => sameName(c.name, name) && isQualifiedBy(c, qualifier));
    const found = named.every((c) => c.isHidden) ? named : named.filter((c) => !c.isHidden);
    const [column] = found;
    if (found.some(({ id }) => id !== column?.id)) {
      const choices = found.map((c) => sqlName([...c.qualifier.slice(-1), c.name])).join(' or ');
      throw new LakegrepError(
        'AMBIGUOUS_REFERENCE',
        `${sqlName(parts)} could be ${choices}. Say which.`,
      );
    }
    if (column) return { column, fields: parts.slice(length) };
  }
  return undefined;
}

export function unresolved(
  parts: readonly string[],
  columns: readonly Pick<Column, 'name' | 'isHidden'>[],
): LakegrepError {
  const names = [...new Set(columns.flatMap((c) => (c.isHidden ? [] : sqlName([c.name]))))];
  const more = names.length > MAX_NAMES_SHOWN ? ' and more' : '';
  const advice =
    names.length > 0 ? ` Choose from ${names.slice(0, MAX_NAMES_SHOWN).join(', ')}${more}.` : '';
  return new LakegrepError(
    'UNRESOLVED_COLUMN',
    `There is no column ${sqlName(parts)} here.${advice}`,
  );
}
