import { asBuffer, collect } from '@lakegrep/core/internal';
import { checkIsText, decompress, isCompressed } from './decompress.js';
import { type TextEncoding, encodingOf, transcode } from './encoding.js';
import { EndsEarly } from './input-errors.js';
import type { SourceFile } from './source-file.js';

const HEAD_BYTES = 256 << 10;
/** In hex: `PAR1` or `PARE`, and then a byte that is no text. */
const PARQUET = /^504152(31|45)[01]/;
/** The head may end inside one. */
const QUOTED_CELL = /(?<=^|[,;|\t\r])(?:"[^"]*(?:"|$))+/g;
const LF = 0x0a;
const CR = 0x0d;

/**
 * What a file says, however it was saved: UTF-8 with no byte-order mark, whose lines end in LF or
 * CRLF. Offsets count these bytes, so they still hold once a log has been compressed. A Parquet
 * file's content is its own bytes.
 */
export class FileContent {
  /** Enough to tell the format from. */
  head: Buffer = Buffer.alloc(0);
  /** Of the file's own bytes, about how far reading has got. It is only for showing progress. */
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

    checkIsText(file.name, content.head);
    content.#encoding = encodingOf(file.name, content.head, encoding);
    const head = await content.slice(0, HEAD_BYTES);
    content.#endsLinesWithCr = endsLinesWithCr(head);
    content.head = content.#withLineEnds(head);
    return content;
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

  /** `end` is only a hint of how much is wanted. A part may be overwritten once the next is asked for. */
  async *from(offset: number, end = Infinity): AsyncGenerator<Buffer> {
    const { file, start, isSeekable } = this;
    const { name, markBytes } = this.#encoding;
    let bytes = isSeekable ? this.#stored(offset + markBytes, end + markBytes) : this.#stored(0);
    if (this.isCompressed) bytes = decompress(file, start, bytes);
    if (name !== 'utf-8') bytes = transcode(file.name, bytes, name);
    let skip = isSeekable ? 0 : offset + (name === 'utf-8' ? markBytes : 0);
    for await (const chunk of bytes) {
      if (skip < chunk.length) yield this.#withLineEnds(chunk.subarray(skip));
      skip = Math.max(0, skip - chunk.length);
    }
  }

  /** As much of the range as there is. */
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

  async *#stored(offset: number, end = Infinity): AsyncGenerator<Buffer> {
    const { file, start } = this;
    let at = Math.max(offset, start.length);
    this.readUpTo = at;
    if (offset < start.length) yield start.subarray(offset);
    if (at >= Math.min(end, file.size)) return;
    // zlib reads ahead, so it must be able to keep what it is given.
    for await (const chunk of file.bytes(at, Math.min(end, file.size), !this.isCompressed)) {
      at += chunk.length;
      this.readUpTo = Math.max(this.readUpTo, at);
      yield chunk;
    }
  }

  #withLineEnds(text: Buffer): Buffer {
    return this.#endsLinesWithCr ? asBuffer(text.map((byte) => (byte === CR ? LF : byte))) : text;
  }
}

/**
 * Beside LF a lone CR is part of its line, as in the log of a progress bar. But a spreadsheet that ends
 * rows with CR still breaks the lines of a quoted cell with LF.
 */
function endsLinesWithCr(head: Buffer): boolean {
  const firstLine = head.subarray(0, head.includes(LF) ? head.indexOf(LF) : undefined);
  if (!firstLine.subarray(0, -1).includes(CR)) return false;
  return !head.toString('latin1').replace(QUOTED_CELL, '').includes('\n');
}
