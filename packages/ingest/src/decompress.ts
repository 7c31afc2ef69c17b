import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { LakegrepError } from '@lakegrep/core';
import { fileSystemError } from '@lakegrep/storage/internal';
import { peek } from './peek.js';
import type { Input } from './sources.js';

const READ_BYTES = 1 << 20;
const GZIP = '1f8b';

/** By the hex of their first bytes: files that people try to load, and that are not text. */
const NOT_TEXT: Readonly<Record<string, string>> = {
  [GZIP]: 'compressed twice. Decompress it once',
  '28b52ffd': 'compressed with zstd. Pipe it in through zstd -dc',
  fd377a585a: 'compressed with xz. Pipe it in through xz -dc',
  '425a683931415926': 'compressed with bzip2. Pipe it in through bzip2 -dc',
  '504b0304': 'a zip archive or an Office document. Unpack or export it',
  '5041523115': 'a Parquet file. Export it as JSON Lines',
};

/** An input's bytes, gunzipped if they are gzip, whatever the file is called. */
export async function* readBytes(
  input: Input,
  onRead: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const [stored, file] = await peek(readFile(input, onRead), 2);
  const [start, bytes] = await peek(hex(stored).startsWith(GZIP) ? gunzip(input, file) : file, 8);
  const kind = Object.entries(NOT_TEXT).find(([magic]) => hex(start).startsWith(magic))?.[1];
  if (kind) throw new LakegrepError('LOAD_UNSUPPORTED_INPUT', `${input.name} is ${kind}.`);
  yield* bytes;
}

async function* readFile(input: Input, onRead: (bytes: number) => void): AsyncGenerator<Buffer> {
  if (input.size === 0) return;
  const stream = createReadStream(input.path, { end: input.size - 1, highWaterMark: READ_BYTES });
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      onRead(chunk.length);
      yield chunk;
    }
  } catch (error) {
    throw fileSystemError(error, 'read', input.name);
  }
  if (stream.bytesRead < input.size) {
    const detail = `${input.name} became shorter while it was being loaded. Nothing was loaded. Try again.`;
    throw new LakegrepError('FILE_TRUNCATED', detail);
  }
}

async function* gunzip(input: Input, compressed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = createGunzip({ chunkSize: READ_BYTES });
  try {
    // A failure reaches the reader of `inflater`, so the callback has nothing to add.
    yield* pipeline(compressed, inflater, () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    const isFromZlib = error instanceof Error && 'errno' in error;
    throw isFromZlib ? damagedGzip(input, error.message) : error;
  }
  if (!(await isPadding(input, inflater.bytesWritten)))
    throw damagedGzip(input, 'other bytes follow its end');
}

/** Whether there are only zeros from `start` on, as tape and block devices leave. */
async function isPadding({ path, size }: Input, start: number): Promise<boolean> {
  if (start >= size) return true;
  for await (const chunk of createReadStream(path, {
    start,
    end: size - 1,
  }) as AsyncIterable<Buffer>) {
    if (chunk.some(Boolean)) return false;
  }
  return true;
}

function damagedGzip({ name }: Input, reason: string): LakegrepError {
  const detail = `${name} is a damaged gzip file: ${reason}. Nothing was loaded. To save what can be read, pipe it in through gzip -dc.`;
  return new LakegrepError('LOAD_UNSUPPORTED_INPUT', detail);
}

function hex(bytes: Buffer): string {
  return bytes.toString('hex', 0, 8);
}
