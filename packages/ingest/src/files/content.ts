import { isUtf8 } from 'node:buffer';
import { asBuffer, collect } from '@lakegrep/core/internal';
import { checkIsText, decompress, isCompressed } from './decompress.js';
import { type TextEncoding, encodingOf, transcode } from './encoding.js';
import { EndsEarly } from './input-errors.js';
import type { SourceFile } from './source-file.js';

const HEAD_BYTES = 256 << 10;
/** In hex: `PAR1` or `PARE`, followed by a control byte. */
const PARQUET = /^504152(31|45)[01]/;
/** Also matches a cell that is cut off by the end of the head. */
const QUOTED_CELL = /(?<=^|[,;|\t\r])(?:"[^"]*(?:"|$))+/g;
const LF = 0x0a;
const CR = 0x0d;

/**
 * A file's content, decompressed and decoded: UTF-8 with no byte-order mark, and LF or CRLF line
 * ends. Offsets count these bytes, so they stay valid after a log is compressed. A Parquet file's
 * content is its raw bytes.
 */
export class FileContent {
  /** The start of the content, which is enough to detect the format. */
  head: Buffer = Buffer.alloc(0);
  /** Roughly how many of the file's raw bytes have been read. Used only to report progress. */
  readUpTo = 0;
  readonly isCompressed: boolean;
  #encoding: TextEncoding = { name: 'utf-8', markBytes: 0 };
  #endsLinesWithCr = false;

  static async open(
    file: SourceFile,
    encoding: string | undefined,
    mayBeParquet: boolean,
  ): Promise<FileContent> {
    const start = Buffer.concat(await collect(file.bytes(0, Math.min(HEAD_BYTES, file.size))));
    const isParquet = mayBeParquet && PARQUET.test(start.toString('hex', 0, 5));
    const content = new FileContent(file, start, isParquet);
    content.head = await content.slice(0, HEAD_BYTES);
    if (isParquet) return content;

    const hole = (encoding ?? 'utf-8') === 'utf-8' ? await holeLength(file, start) : 0;
    const first = hole > 0 ? await content.slice(hole, hole + HEAD_BYTES) : content.head;
    checkIsText(file.name, first);
    const { name, markBytes } = encodingOf(file.name, first, encoding);
    content.#encoding = { name, markBytes: hole + markBytes };
    const head = await content.slice(0, HEAD_BYTES);
    content.#endsLinesWithCr = endsLinesWithCr(head);
    content.head = content.#withLineEnds(head);
    return content;
  }

  /** Opens a local file by a few bytes, if they show that it is UTF-8 text with LF line ends. */
  static ofPlain(file: SourceFile, start: Buffer): FileContent | undefined {
    const isPlain =
      !start.includes(0) &&
      start.includes(LF) &&
      !isCompressed(start) &&
      isUtf8(start.subarray(0, start.lastIndexOf(LF)));
    if (!isPlain || PARQUET.test(start.toString('hex', 0, 5))) return undefined;
    const content = new FileContent(file, start, false);
    content.#encoding = encodingOf(file.name, start, undefined);
    content.head = start.subarray(content.#encoding.markBytes);
    return endsLinesWithCr(content.head) ? undefined : content;
  }

  private constructor(
    readonly file: SourceFile,
    private readonly start: Buffer,
    readonly isParquet: boolean,
  ) {
    this.isCompressed = isCompressed(start);
  }

  get isAllInHead(): boolean {
    return this.head.length < HEAD_BYTES;
  }

  /** Whether it costs nothing to start in the middle. */
  get isSeekable(): boolean {
    return !this.isCompressed && this.#encoding.name === 'utf-8';
  }

  /** Where the content starts in a local file, if it is stored there exactly as it is. */
  get plainStart(): number | undefined {
    const isPlain = this.file.identity !== undefined && this.isSeekable && !this.#endsLinesWithCr;
    return isPlain ? this.#encoding.markBytes : undefined;
  }

  /**
   * Yields the content from `offset`. `end` is only a hint, but keeps to a stream's head. A buffer may be overwritten once the
   * next is requested.
   */
  async *from(offset: number, end = Infinity): AsyncGenerator<Buffer> {
    const { file, start, isSeekable } = this;
    const { name, markBytes } = this.#encoding;
    const takesRest = end === Infinity;
    let bytes = isSeekable
      ? this.#stored(offset + markBytes, end + markBytes, takesRest)
      : this.#stored(0, Infinity, takesRest);
    if (this.isCompressed) bytes = decompress(file, start, bytes);
    if (name !== 'utf-8') bytes = transcode(file.name, bytes, name);
    let skip = isSeekable ? 0 : offset + (name === 'utf-8' ? markBytes : 0);
    for await (const chunk of bytes) {
      if (skip < chunk.length) yield this.#withLineEnds(chunk.subarray(skip));
      skip = Math.max(0, skip - chunk.length);
    }
  }

  /** Returns the range, or as much of it as exists. */
  async slice(offset: number, end: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    try {
      let length = 0;
      for await (const chunk of this.from(offset, end)) {
        parts.push(Buffer.from(chunk));
        if ((length += chunk.length) >= end - offset) break;
      }
    } catch (error) {
      if (!(error instanceof EndsEarly)) throw error;
    }
    return Buffer.concat(parts).subarray(0, end - offset);
  }

  async *#stored(offset: number, end: number, takesRest: boolean): AsyncGenerator<Buffer> {
    const { file, start } = this;
    let at = Math.max(offset, start.length);
    this.readUpTo = at;
    if (offset < start.length) yield start.subarray(offset);
    const last = Math.min(end, file.size);
    // zlib reads ahead, so its input buffers must not be reused.
    for await (const chunk of at < last ? file.bytes(at, last, !this.isCompressed) : []) {
      at += chunk.length;
      this.readUpTo = Math.max(this.readUpTo, at);
      yield chunk;
    }
    if (takesRest && file.rest) yield* file.rest();
  }

  #withLineEnds(text: Buffer): Buffer {
    return this.#endsLinesWithCr ? asBuffer(text.map((byte) => (byte === CR ? LF : byte))) : text;
  }
}

/**
 * In a file with LF line ends, a lone CR is part of its line, as in the log of a progress bar. But
 * a spreadsheet that ends rows with CR still uses LF inside quoted cells.
 */
function endsLinesWithCr(head: Buffer): boolean {
  const firstLine = head.subarray(0, head.includes(LF) ? head.indexOf(LF) : undefined);
  if (!firstLine.subarray(0, -1).includes(CR)) return false;
  return !head.toString('latin1').replace(QUOTED_CELL, '').includes('\n');
}

/**
 * When a log is truncated under a program that does not append, the program goes on writing at its
 * old offset, after NUL bytes. Returns how many there are, or 0 if nothing follows them.
 */
async function holeLength(file: SourceFile, start: Buffer): Promise<number> {
  if (start.length < 16 || start.subarray(0, 16).some(Boolean)) return 0;
  let length = 0;
  for await (const bytes of file.bytes(0, file.size, true)) {
    if (!bytes.equals(Buffer.alloc(bytes.length))) return length + bytes.findIndex(Boolean);
    length += bytes.length;
  }
  return 0;
}
