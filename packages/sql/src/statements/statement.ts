import type { DataType, Field } from '@lakegrep/core';
import { native } from '@lakegrep/tokenizer-native/internal';
import { withCommonTables } from '../compile/common-tables.js';
import type { Compilation } from '../compile/compilation.js';
import { type Surroundings, topLevel } from '../compile/scope.js';
import type { Outcome } from '../result.js';
import type { Cursor } from '../syntax/cursor.js';
import type { CommonTable } from '../syntax/tree.js';
import type { Namespace, Workspace } from '../workspace.js';

export interface Run {
  readonly workspace: Workspace;
  readonly namespace: Namespace;
  readonly compilation: Compilation;
  /** Those of a WITH before the statement. */
  readonly commonTables?: readonly CommonTable[];
  /** Who a table's history says made its commits. */
  readonly userName?: string;
}

export function surroundingsOf({ compilation, namespace, commonTables = [] }: Run): Surroundings {
  return withCommonTables(topLevel(compilation, namespace), commonTables);
}

export type Action = (run: Run) => Outcome | Promise<Outcome>;

/** Reads the rest of a statement, after the words that it starts with. It changes nothing. */
export type Grammar = (cursor: Cursor, start: string) => Action;

/** A key is the ways that a statement can start, with `|` between them. */
export type Grammars = Readonly<Record<string, Grammar>>;

export type Cell =
  | string
  | number
  | boolean
  | Date
  | null
  | readonly string[]
  | Readonly<Record<string, string | null>>;
export type Heading = Readonly<
  Record<string, 'string' | 'long' | 'boolean' | 'timestamp' | 'strings' | 'map'>
>;

const TEXT: DataType = { kind: 'string' };
const NESTED = {
  strings: { kind: 'array', element: TEXT, containsNull: true },
  map: { kind: 'map', key: TEXT, value: TEXT, valueContainsNull: true },
} as const;

/** A few rows that are already in memory. */
export function listing(heading: Heading, rows: readonly (readonly Cell[])[]): Outcome {
  const fields = Object.entries(heading).map(([name, kind]): Field => ({
    name,
    type: kind === 'strings' || kind === 'map' ? NESTED[kind] : { kind },
    nullable: true,
  }));
  const lines = rows.map(
    (row) =>
      `${JSON.stringify(Object.fromEntries(fields.map(({ name }, at) => [name, row[at]])))}\n`,
  );
  return {
    fields,
    rows: (encoding) =>
      rows.length > 0
        ? [native.recodeJson(Buffer.from(lines.join('')), JSON.stringify(fields), encoding)]
        : [],
  };
}

export function counted(number: number, noun: string): string {
  return `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
}
