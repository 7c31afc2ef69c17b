import { byteSize, grouped } from '@lakegrep/core/internal';
import type { IndexDescription } from '@lakegrep/query';
import type { OutputFormat } from '../flags.js';
import { printCsv } from './csv.js';
import { chosenFormat, printJsonLines } from './rows.js';
import type { Terminal } from './terminal.js';

type IndexCell = string | number | boolean | readonly string[] | null;

/** Programs rely on these names, so they must not change. */
const PROPERTIES: Readonly<Record<string, (index: IndexDescription) => IndexCell>> = {
  name: (index) => index.name,
  columns: (index) => index.columns,
  tokenizer: (index) => index.tokenizer,
  ngram_size: (index) => (index.tokenizer === 'ngram' ? index.ngramSize : null),
  min_token_length: (index) => (index.tokenizer === 'split' ? index.minTokenLength : null),
  index_bytes: (index) => index.indexBytes,
  segments: (index) => index.segments,
  files_indexed: (index) => index.filesIndexed,
  files_unindexed: (index) => index.filesUnindexed,
  files_stale: (index) => index.filesStale,
  location: (index) => index.location,
  auto_refresh: (index) => index.autoRefresh,
  numbers: (index) => index.numbers ?? false,
};

export async function printIndexes(
  terminal: Terminal,
  indexes: readonly IndexDescription[],
  asked: OutputFormat | undefined,
): Promise<void> {
  const records = indexes.map((index) =>
    Object.entries(PROPERTIES).map(([name, read]) => [name, read(index)] as const),
  );
  const format = chosenFormat(terminal, asked);
  if (format === 'jsonl') {
    const lines = records.map((record) => `${JSON.stringify(Object.fromEntries(record))}\n`);
    return printJsonLines(terminal, [Buffer.from(lines.join(''))]);
  }
  if (format === 'csv') {
    const columns = Object.keys(PROPERTIES).map((name) => ({ name, type: { kind: 'string' } }));
    const rows = records.map((record) => record.map(([, value]) => value?.toString() ?? null));
    return printCsv(terminal, columns, [rows]);
  }

  if (records.length === 0) terminal.note('This table has no index.');
  for (const [number, record] of records.entries()) {
    if (number > 0) await terminal.printLine('');
    for (const [name, value] of record) {
      if (value !== null) await terminal.printLine(`${name.padEnd(18)}${forPeople(name, value)}`);
    }
  }
}

function forPeople(name: string, value: NonNullable<IndexCell>): string {
  if (typeof value !== 'number') return [value].flat().join(', ');
  return name === 'index_bytes' ? `${grouped(value)} (${byteSize(value)})` : grouped(value);
}
