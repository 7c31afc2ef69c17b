import { LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { column } from '../columns/types.js';
import type { TextFormat } from './text-format.js';

export const TEXT_COLUMNS = [
  column('file', 'string'),
  column('line_number', 'long'),
  column('line', 'string'),
];

/** Plain text, with a row for each line. */
export const layoutOf: TextFormat = ({ file }, common, { mergeSchema, schema = [] }, columns) => {
  const format = { ...common, framing: { kind: 'text', file: file.name } } as const;
  const has = (name: string): boolean => Boolean(findByName([...columns, ...schema], name));
  if (mergeSchema || common.whole || has('line'))
    return { format, fields: TEXT_COLUMNS, origin: ['file', 'line_number'] };
  // Databricks calls a line `value`.
  if (has('value')) return { format: { ...format, whole: 'value' } };
  const detail = `${file.name} is read as plain text, but the table has no column named line or value for its lines. Nothing was loaded.`;
  throw new LakegrepError('COLUMN_NOT_FOUND', detail);
};
