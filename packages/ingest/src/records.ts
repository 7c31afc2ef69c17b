import { LakegrepError } from '@lakegrep/core';
import { mapOrdered, TASK_WIDTH } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { readBytes } from './decompress.js';
import { toUtf8 } from './encoding.js';
import { type Lines, wholeLines } from './lines.js';
import type { Input } from './sources.js';

export type InputFormat = 'jsonl' | 'text';

export interface ReadSettings {
  readonly format: InputFormat | undefined;
  readonly encoding: string | undefined;
  /** About the most text to hand on at once. */
  readonly chunkBytes?: number;
  readonly onRead: (bytes: number) => void;
}

interface Chunk extends Lines {
  readonly name: string;
  readonly format: InputFormat;
}

const JSON_NAME = /\.(jsonl|ndjson|json)(\.gz)?$/i;
/** How JSON starts, be it JSON Lines or a kind that must be refused and not taken for text. */
const JSON_START = /^\s*(\[\s*)?\{\s*("|\}\s*\n)/;

/**
 * Runs `work` over all the inputs' records, a chunk of JSON Lines at a time, on all cores.
 * Plain text is turned into records first, so everything after this has one kind of input.
 */
export function mapRecords<T extends object>(
  inputs: readonly Input[],
  settings: ReadSettings,
  work: (jsonLines: Uint8Array) => Promise<T | native.BadLine>,
): AsyncGenerator<T> {
  return mapOrdered(chunksOf(inputs, settings), { width: TASK_WIDTH }, async (chunk) => {
    const { bytes, name, firstLine, format } = chunk;
    const json =
      format === 'text' ? checked(chunk, await native.textAsJson(bytes, name, firstLine)) : bytes;
    return checked(chunk, await work(json));
  });
}

async function* chunksOf(inputs: readonly Input[], settings: ReadSettings): AsyncGenerator<Chunk> {
  for (const input of inputs) {
    const { name } = input;
    let format = settings.format ?? (JSON_NAME.test(name) ? 'jsonl' : undefined);
    const text = toUtf8(name, readBytes(input, settings.onRead), settings.encoding);
    for await (const lines of wholeLines(name, text, settings.chunkBytes)) {
      format ??= JSON_START.test(lines.bytes.toString('utf8', 0, 4096)) ? 'jsonl' : 'text';
      yield { ...lines, name, format };
    }
  }
}

function checked<T extends object>(chunk: Chunk, result: T | native.BadLine): T {
  if (!('isEncoding' in result)) return result;
  const problem = `${chunk.name}, line ${chunk.firstLine + result.line}: ${result.reason}. Nothing was loaded.`;
  if (result.isEncoding) {
    const advice = "Name the file's encoding, as in --encoding windows-1252.";
    throw new LakegrepError('LOAD_BAD_ENCODING', `${problem} ${advice}`);
  }
  throw new LakegrepError('LOAD_BAD_RECORD', `${problem} ${adviceFor(chunk)}`);
}

function adviceFor({ bytes, firstLine, format }: Chunk): string {
  if (format === 'text') return 'Load it into another table.';
  const start = firstLine === 1 ? bytes.toString('utf8', 0, 4096) : '';
  if (/^\s*\[\s*[{\]]/.test(start)) {
    return "The file is a JSON array, not JSON Lines: pipe it in through jq -c '.[]'.";
  }
  if (/^\s*\{\s*\n/.test(start)) {
    return 'The file is pretty-printed JSON, not JSON Lines: pipe it in through jq -c.';
  }
  return 'Mend the line, or load the file as plain text with --input-format text.';
}
