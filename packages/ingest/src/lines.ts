import { LakegrepError } from '@lakegrep/core';
import { native } from '@lakegrep/tokenizer-native/internal';
import { peek } from './peek.js';

/** Whole lines of UTF-8. */
export interface Lines {
  readonly bytes: Buffer;
  /** Counts from 1. */
  readonly firstLine: number;
}

const MAX_LINE_MIB = 64;
const SNIFFED_BYTES = 64 << 10;
const [LF, CR] = [0x0a, 0x0d];

/** Cuts text at line ends, so that the pieces can be parsed side by side. */
export async function* wholeLines(
  name: string,
  source: AsyncIterable<Buffer>,
  chunkBytes: number | undefined,
): AsyncGenerator<Lines> {
  const [start, text] = await peek(source, SNIFFED_BYTES);
  // Elsewhere a lone CR is part of its line, as in the log of a progress bar.
  const endsLinesWithCr = !start.includes(LF) && start.subarray(0, -1).includes(CR);

  let [open, openBytes, firstLine] = [new Array<Uint8Array>(), 0, 1];
  for await (const read of inPieces(text, chunkBytes)) {
    const chunk = endsLinesWithCr ? read.map((byte) => (byte === CR ? LF : byte)) : read;
    const end = chunk.lastIndexOf(LF) + 1;
    if (end > 0) {
      const bytes = Buffer.concat([...open, chunk.subarray(0, end)]);
      yield { bytes, firstLine };
      [open, openBytes, firstLine] = [[], 0, firstLine + native.countLines(bytes)];
    }
    open.push(chunk.subarray(end));
    openBytes += chunk.length - end;
    if (openBytes > MAX_LINE_MIB << 20) {
      const detail = `${name}, line ${firstLine}: it is longer than ${MAX_LINE_MIB} MiB. Nothing was loaded. Split the line.`;
      throw new LakegrepError('LOAD_BAD_RECORD', detail);
    }
  }
  if (openBytes > 0) yield { bytes: Buffer.concat(open), firstLine };
}

async function* inPieces(source: AsyncIterable<Buffer>, size = Infinity): AsyncGenerator<Buffer> {
  for await (const chunk of source) {
    for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
  }
}
