import type { Field } from '@lakegrep/core';
import { findByName, present } from '@lakegrep/core/internal';

/** Whether a table has the columns that `load` gives to lines of text. */
export function isTextTable(schema: readonly Field[]): boolean {
  const has = (name: string, kind: string): boolean => findByName(schema, name)?.type.kind === kind;
  return has('file', 'string') && has('line_number', 'long') && has('line', 'string');
}

/** Returns the columns with each row's source file and line number, if the rows are lines of text. */
export function originColumns(schema: readonly Field[]): Field[] {
  const names = isTextTable(schema) ? ['file', 'line_number'] : [];
  return names.map((name) => present(findByName(schema, name)));
}
