// Results whose rows are not the table's: counts, and one row for each match.
import { type DataType, type Field, LakegrepError } from '@lakegrep/core';
import { asBuffer, grouped, reasonOf } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RowSource } from './execution.js';
import { MATCH_FIELD, splitMatches } from './matches.js';
import type { SearchOptions } from './options.js';

/** Makes a result's rows, as JSON, from the JSON of the rows that were read. */
export interface Reshaping {
  readonly fields: readonly Field[];
  rows(batches: AsyncIterable<Uint8Array>): AsyncGenerator<string[]>;
}

const COUNT: Field = { name: 'count', type: { kind: 'long' }, nullable: true };
/** Counts are held in memory, and SQL's GROUP BY can spill to disk. */
const MAX_VALUES = 5_000_000;
const BATCH_ROWS = 10_000;

/** `read` are the columns that are read. Returns undefined if those rows are the result. */
export function reshapingOf(options: SearchOptions, read: readonly Field[]): Reshaping | undefined {
  if (options.onlyMatching)
    return { fields: [...read.slice(0, -1).map(parseable), MATCH_FIELD], rows: eachMatch };
  if (options.countByPattern) {
    const valuesIn = (line: string): string[] =>
      [...new Set(splitMatches(line).patterns)].map((pattern) => JSON.stringify(pattern));
    return {
      fields: [{ ...MATCH_FIELD, name: 'value' }, COUNT],
      rows: (all) => counts(all, valuesIn),
    };
  }
  if (options.countBy === undefined) return undefined;
  // A record omits a VARIANT that is NULL.
  const valuesIn = (line: string): string[] => [line.slice('{"value":'.length, -1) || 'null'];
  return { fields: [...read.map(parseable), COUNT], rows: (all) => counts(all, valuesIn) };
}

export async function* reshaped(
  reshaping: Reshaping,
  source: RowSource,
  encoding: Encoding,
): AsyncGenerator<Uint8Array> {
  const isJson = encoding === 'jsonl';
  for await (const rows of reshaping.rows(source.batches(isJson ? 'jsonl' : 'records'))) {
    if (rows.length === 0) continue;
    const lines = Buffer.from(`${rows.join('\n')}\n`);
    yield isJson ? lines : recoded(lines, reshaping.fields, encoding);
  }
}

function recoded(lines: Buffer, fields: readonly Field[], encoding: Encoding): Uint8Array {
  try {
    return native.recodeJson(lines, JSON.stringify(fields), encoding);
  } catch (cause) {
    const detail = `A value cannot be returned in this format: ${reasonOf(cause)}. Use the format jsonl.`;
    throw new LakegrepError('UNSUPPORTED_TYPE', detail, { cause });
  }
}

/** The rows pass through JSON, from which a UUID or a time of day is read back only as a string. */
function parseable({ name, type }: Field): Field {
  const convert = (inner: DataType): DataType => {
    if (inner.kind === 'struct') return { ...inner, fields: inner.fields.map(parseable) };
    if (inner.kind === 'array') return { ...inner, element: convert(inner.element) };
    if (inner.kind === 'map')
      return { ...inner, key: convert(inner.key), value: convert(inner.value) };
    return inner.kind === 'uuid' || inner.kind === 'time' ? { kind: 'string' } : inner;
  };
  return { name, type: convert(type), nullable: true };
}

async function* eachMatch(batches: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  for await (const bytes of batches) {
    yield linesIn(bytes)
      .map(splitMatches)
      .flatMap(({ before, patterns }) =>
        patterns.map((text) => `${before}"${MATCH_FIELD.name}":${JSON.stringify(text)}}`),
      );
  }
}

/** `valuesIn` returns the JSON of the values that a row counts for. */
async function* counts(
  batches: AsyncIterable<Uint8Array>,
  valuesIn: (line: string) => readonly string[],
): AsyncGenerator<string[]> {
  const found = new Map<string, number>();
  for await (const bytes of batches) {
    for (const value of linesIn(bytes).flatMap(valuesIn)) {
      const count = found.get(value);
      // A slice of a string would keep the text of its whole batch alive.
      found.set(count ? value : Buffer.from(value).toString(), (count ?? 0) + 1);
    }
    if (found.size > MAX_VALUES) {
      const detail = `There are over ${grouped(MAX_VALUES)} different values to count. Use GROUP BY in SQL.`;
      throw new LakegrepError('LIMIT_EXCEEDED', detail);
    }
  }
  const ordered = [...found].sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1));
  for (let at = 0; at < ordered.length; at += BATCH_ROWS)
    yield ordered
      .slice(at, at + BATCH_ROWS)
      .map(([value, count]) => `{"value":${value},"count":${count}}`);
}

function linesIn(bytes: Uint8Array): string[] {
  return asBuffer(bytes).toString().split('\n').slice(0, -1);
}
