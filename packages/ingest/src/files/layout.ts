// Detects a text file's layout from the options, the file's name and its first bytes.
import type { Field } from '@lakegrep/core';
import { partitionValues } from '@lakegrep/parquet/internal';
import type { RecordFormat } from '../feed.js';
import { textFormat } from '../formats/registry.js';
import type { ReadSettings } from '../options.js';
import type { FileContent } from './content.js';
import { withoutRotation } from './rotation.js';
import type { SourceFile } from './source-file.js';
import type { TextLayout } from './text-layout.js';

const JSON_START = /^\s*(\[\s*)?\{\s*("|\}\s*[\n,\]]|$)/;

export async function layoutOf(
  content: FileContent,
  settings: ReadSettings,
  columns: readonly Field[],
): Promise<TextLayout> {
  const { file, head } = content;
  const name =
    settings.format === 'parquet' ? 'text' : (settings.format ?? formatOf(file.name, head));
  return (await textFormat(name))(content, commonFormat(file, settings), settings, columns);
}

export function commonFormat(
  { folders }: SourceFile,
  settings: ReadSettings,
): Omit<RecordFormat, 'framing'> {
  const { singleVariantColumn: whole, timeZone, encoding } = settings;
  return {
    whole,
    spelling: { timeZone },
    constants: whole ? [] : partitionValues(folders),
    isKnownUtf8: encoding !== undefined,
  };
}

export function formatOf(name: string, head: Buffer): 'json' | 'csv' | 'text' {
  const plain = withoutRotation(name);
  if (/\.(csv|tsv)$/i.test(plain)) return 'csv';
  const isJson =
    /\.(jsonl|ndjson|json)$/i.test(plain) || JSON_START.test(head.toString('utf8', 0, 4096));
  return isJson ? 'json' : 'text';
}
