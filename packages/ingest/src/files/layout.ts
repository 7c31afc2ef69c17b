// Tells how a text file is laid out, from the options, its name and how it starts.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { partitionValues } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { column } from '../columns/types.js';
import type { RecordFormat } from '../feed.js';
import type { LoadSettings } from '../options.js';
import type { FileContent } from './content.js';
import { csvLayout } from './csv-layout.js';
import { withoutRotation } from './rotation.js';
import type { SourceFile } from './source-file.js';
import type { TextLayout } from './text-layout.js';

const JSON_START = /^\s*(\[\s*)?\{\s*("|\}\s*[\n,\]]|$)/;
const TEXT_COLUMNS = [
  column('file', 'string'),
  column('line_number', 'long'),
  column('line', 'string'),
];

export async function layoutOf(
  content: FileContent,
  settings: LoadSettings,
  columns: readonly Field[],
): Promise<TextLayout> {
  const { file, head } = content;
  const common = commonFormat(file, settings);
  switch (settings.format ?? formatOf(file.name, head)) {
    case 'csv':
      return csvLayout(content, common, settings, columns);
    case 'json': {
      const kind = (settings.multiLine ?? native.holdsDocuments(head)) ? 'documents' : 'lines';
      return { format: { ...common, framing: { kind } } };
    }
    default: {
      const format = { ...common, framing: { kind: 'text', file: file.name } } as const;
      // Databricks calls a line `value`.
      const { mergeSchema, schema = [] } = settings;
      const has = (name: string): boolean => Boolean(findByName([...columns, ...schema], name));
      if (mergeSchema || common.whole || has('line'))
        return { format, fields: TEXT_COLUMNS, origin: ['file', 'line_number'] };
      if (has('value')) return { format: { ...format, whole: 'value' } };
      const detail = `${file.name} is read as plain text, and there is no column line or value for its lines. Nothing was loaded.`;
      throw new LakegrepError('COLUMN_NOT_FOUND', detail);
    }
  }
}

export function commonFormat(
  { folders }: SourceFile,
  settings: LoadSettings,
): Omit<RecordFormat, 'framing'> {
  const { singleVariantColumn: whole, timeZone, encoding } = settings;
  return {
    whole,
    spelling: { timeZone },
    constants: whole ? [] : partitionValues(folders),
    isKnownUtf8: encoding !== undefined,
  };
}

function formatOf(name: string, head: Buffer): 'json' | 'csv' | 'text' {
  const plain = withoutRotation(name);
  if (/\.(csv|tsv)$/i.test(plain)) return 'csv';
  const isJson =
    /\.(jsonl|ndjson|json)$/i.test(plain) || JSON_START.test(head.toString('utf8', 0, 4096));
  return isJson ? 'json' : 'text';
}
