import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import { Unzstd } from '../zstd.js';
import { EndsEarly } from './input-errors.js';
import type { SourceFile } from './source-file.js';

const GZIP = /^1f8b/;
/** A zstd frame, or a skippable frame such as pzstd writes first. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;

/** Binary formats that people try to load, matched by the hex of their first bytes. */
const NOT_TEXT: readonly (readonly [RegExp, string])[] = [
  [GZIP, 'compressed twice. Decompress it once'],
  [ZSTD, 'compressed twice. Decompress it once'],
  [/^fd377a585a/, 'compressed with xz. Pipe it in through xz -dc'],
  [/^425a683.31415926/, 'compressed with bzip2. Pipe it in through bzip2 -dc'],
  [/^04224d18/, 'compressed with lz4. Pipe it in through lz4 -dc'],
  [/^504b0304/, 'a zip archive or an Office document. Unpack it, or export it as CSV'],
  [/^d0cf11e0/, 'an Office document. Export it as CSV'],
  [/^5041523115/, 'a Parquet file. Load it as Parquet, and not compressed again'],
];

export function isCompressed(start: Buffer): boolean {
  return GZIP.test(hex(start)) || ZSTD.test(hex(start));
}

/** Decompresses a whole file. The codec is detected from its first bytes, not its name. */
export function decompress(
  file: SourceFile,
  start: Buffer,
  bytes: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  return GZIP.test(hex(start)) ? gunzip(file, bytes) : unzstd(file, bytes);
}

export function checkIsText(name: string, start: Buffer): void {
  const [, kind] = NOT_TEXT.find(([magic]) => magic.test(hex(start))) ?? [];
  if (kind) throw new LakegrepError('LOAD_UNSUPPORTED_INPUT', `${name} is ${kind}.`);
}

async function* gunzip(file: SourceFile, bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = createGunzip({ chunkSize: 1 << 20 });
  try {
    // A failure reaches the reader of `inflater`, so the callback has nothing to add.
    yield* pipeline(bytes, inflater, () => undefined) as AsyncIterable<Buffer>;
  } catch (error) {
    if (!(error instanceof Error && 'errno' in error && 'code' in error)) throw error;
    throw damaged(file, 'gzip', error.message, error.code === 'Z_BUF_ERROR');
  }
  // Trailing zeros are allowed, since tape and block devices pad files.
  if (inflater.bytesWritten >= file.size) return;
  for await (const chunk of file.bytes(inflater.bytesWritten)) {
    if (chunk.some(Boolean)) throw damaged(file, 'gzip', 'other bytes follow its end');
  }
}

async function* unzstd(file: SourceFile, bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const zstd = new Unzstd();
  for await (const input of bytes) {
    try {
      yield* zstd.expand(input);
    } catch (error) {
      throw damaged(file, 'zstd', reasonOf(error));
    }
  }
  if (!zstd.isWhole) throw damaged(file, 'zstd', 'unexpected end of file', true);
}

function damaged({ name }: SourceFile, tool: string, reason: string, endsEarly = false): Error {
  const detail = `${name} is a damaged ${tool} file: ${reason}. Nothing was loaded. To save what can be read, pipe it in through ${tool} -dc.`;
  return new (endsEarly ? EndsEarly : LakegrepError)('LOAD_UNSUPPORTED_INPUT', detail);
}

function hex(bytes: Buffer): string {
  return bytes.toString('hex', 0, 8);
}
