// How far a file has been loaded, with digests that show whether it is still the same file.
import { createHash } from 'node:crypto';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Carry, RecordFormat } from '../feed.js';
import type { FileContent } from './content.js';
import type { QuoteStyle } from './csv-census.js';

const HEAD_BYTES = 4096;
const TAIL_BYTES = 256;

/** The stored form of a `Position`. */
export interface FileMark {
  /** A byte offset in the file's decoded content. */
  readonly offset: number;
  /** The line that `offset` is on, from 1. */
  readonly line: number;
  /** Digests of the first and the last bytes before `offset`. */
  readonly head: string;
  readonly tail: string;
  /** The same as `tail`, for the highest power of two up to `offset`. */
  readonly middle?: string;
  /** The length of the last record, if it was loaded without a terminator. */
  readonly open?: number;
  /** The CSV quoting style, once a row has decided it. */
  readonly quoting?: QuoteStyle;
  /** The log format that was detected, and what its next record needs of those before. */
  readonly detected?: string;
  readonly carry?: Carry;
  /** The file's stamp, if the whole file is loaded. */
  readonly stamp?: string;
  readonly identity?: string;
}

export class Position {
  /** The last loaded record has grown, so the position was moved back to that record's start. */
  isRewound = false;
  quoting: QuoteStyle | undefined;
  detected: string | undefined;
  carry: Carry | undefined;
  #open = 0;
  #middle: string | undefined;

  constructor(
    private readonly content: FileContent,
    public offset = 0,
    public line = 1,
    /** The last bytes before `offset`. */
    private recent: Buffer = Buffer.alloc(0),
  ) {}

  /**
   * Returns where to resume, or undefined if the content does not start with the bytes that the
   * mark describes.
   */
  static async after(content: FileContent, mark: FileMark): Promise<Position | undefined> {
    const { offset, line, open = 0 } = mark;
    if (headOf(content, offset) !== mark.head) return undefined;
    const start = Math.max(0, offset - open - TAIL_BYTES);
    const around = await content.slice(start, offset + 2);
    const before = around.subarray(0, offset - start);
    const next = around.subarray(offset - start);
    if (before.length < offset - start || digest(before.subarray(-TAIL_BYTES)) !== mark.tail)
      return undefined;

    const [lineEnd] = /^\r?\n/.exec(next.toString('latin1')) ?? [''];
    // If the unterminated record has grown, its start stays in the table, and the complete record
    // is loaded too.
    const back = next.length > 0 && !lineEnd ? open : 0;
    const kept = before.subarray(0, before.length - back);
    const again = before.subarray(before.length - back);
    const position = new Position(content, offset - back, line - native.countLines(again), kept);
    position.isRewound = back > 0;
    position.#middle = mark.middle;
    position.quoting = mark.quoting;
    position.detected = mark.detected;
    position.carry = mark.carry;
    if (open > back) position.advance(next.subarray(0, lineEnd.length), lineEnd ? 0 : open);
    return position;
  }

  /** Whether the content has the mark's head, but ends before the mark's offset. */
  static async isShortOf(content: FileContent, { offset, head }: FileMark): Promise<boolean> {
    return (
      headOf(content, offset) === head && (await content.slice(offset - 1, offset)).length === 0
    );
  }

  /** Returns the end of content that is shorter than the mark, if it matches the mark's `middle` digest. */
  static async atEndWithin(content: FileContent, mark: FileMark): Promise<Position | undefined> {
    const position = new Position(content);
    for await (const bytes of content.from(0)) position.advance(bytes);
    return mark.middle && position.#middle === mark.middle ? position : undefined;
  }

  /** Returns the format for the text that follows this position. */
  formatIn(format: RecordFormat): RecordFormat {
    return format.carry && this.carry ? { ...format, carry: this.carry } : format;
  }

  advance(bytes: Buffer, open = 0): void {
    const upTo = (end: number): Buffer =>
      Buffer.concat([
        this.recent.subarray(-TAIL_BYTES),
        bytes.subarray(0, end).subarray(-TAIL_BYTES),
      ]);
    const toPower = 2 ** ((this.offset + bytes.length).toString(2).length - 1) - this.offset;
    if (toPower > 0) this.#middle = digest(upTo(toPower).subarray(-TAIL_BYTES));
    this.recent = upTo(bytes.length);
    this.offset += bytes.length;
    this.line += native.countLines(bytes);
    this.#open = open;
  }

  mark(isComplete: boolean): FileMark {
    const { content, offset, line } = this;
    return {
      offset,
      line,
      head: headOf(content, offset),
      tail: digest(this.recent.subarray(-TAIL_BYTES)),
      middle: this.#middle,
      open: this.#open || undefined,
      quoting: this.quoting,
      detected: this.detected,
      carry: this.carry,
      stamp: isComplete ? content.file.stamp : undefined,
      identity: content.file.identity,
    };
  }
}

function headOf(content: FileContent, offset: number): string {
  return digest(content.head.subarray(0, Math.min(offset, HEAD_BYTES)));
}

function digest(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('base64url').slice(0, 16);
}
