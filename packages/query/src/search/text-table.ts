import type { Field } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';

/** Whether a table has the columns that `load` gives to lines of text. */
export function isTextTable(schema: readonly Field[]): boolean {
  const has = (name: string, kind: string): boolean => findByName(schema, name)?.type.kind === kind;
  return has('file', 'string') && has('line_number', 'long') && has('line', 'string');
}

/** Returns the column that names each row's source file, if the rows are lines of text. */
export function sourceColumn(schema: readonly Field[]): Field | undefined {
  return isTextTable(schema) ? findByName(schema, 'file') : undefined;
}
