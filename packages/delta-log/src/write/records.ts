import { type Field, LakegrepError } from '@lakegrep/core';
import type { WriteLayout } from '@lakegrep/core/internal/formats';
import { native } from '@lakegrep/tokenizer-native/internal';
import { stringify } from 'lossless-json';

const CHUNK_CHARACTERS = 4 << 20;

/** Turns a program's objects into rows of a table. */
export async function* parseRecords(
  records: Iterable<object> | AsyncIterable<object>,
  { fields, partitionFields }: WriteLayout,
): AsyncGenerator<native.ParsedRows[]> {
  async function* lines(): AsyncGenerator<string> {
    for await (const record of records) yield `${stringify(record, jsonValue) ?? 'null'}\n`;
  }
  yield* parseLines(
    lines(),
    fields,
    partitionFields.map((field) => fields.indexOf(field)),
  );
}

/** Each line is a JSON object, and ends with a line break. `read` parses one chunk of lines. */
export async function* parseLines(
  lines: Iterable<string> | AsyncIterable<string>,
  fields: readonly Field[],
  partitionBy: number[] = [],
  read: typeof native.parseJson = native.parseJson,
): AsyncGenerator<native.ParsedRows[]> {
  let text = '';
  let first = 1;
  let count = 0;
  const parse = async (): Promise<native.ParsedRows[]> => {
    const parsed = await read(Buffer.from(text), JSON.stringify(fields), partitionBy);
    if (Array.isArray(parsed)) return parsed;
    throw new LakegrepError('LOAD_BAD_RECORD', `Record ${first + parsed.line}: ${parsed.reason}.`);
  };
  for await (const line of lines) {
    text += line;
    count++;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield await parse();
    text = '';
    first = count + 1;
  }
  if (text) yield await parse();
}

/**
 * For `parseLines`: a value that does not fit its column becomes null, and a key with no column is
 * dropped.
 */
export const parseLeniently: typeof native.parseJson = async (bytes, fieldsJson) => {
  const plan = `{"fields":${fieldsJson},"misfits":"drop","unknownKeys":"drop"}`;
  const { parts, report } = await native.readRecords(bytes, '{}', 1, plan);
  return (JSON.parse(report) as { failure: native.BadLine | null }).failure ?? parts;
};

export async function fitsExactly(
  lines: Iterable<string>,
  fields: readonly Field[],
): Promise<boolean> {
  const bytes = Buffer.from([...lines].join(''));
  return Array.isArray(await native.parseJson(bytes, JSON.stringify(fields), []));
}

/** Converts values that JSON would lose, in the same way as lakegrep's output does. */
function jsonValue(_: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Map) return Object.fromEntries(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}
