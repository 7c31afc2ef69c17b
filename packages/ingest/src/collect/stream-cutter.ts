import { Readable } from 'node:stream';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { InputChunk, RecordFormat } from '../feed.js';
import type { FileContent } from '../files/content.js';
import { takeChunk } from '../files/file-chunk.js';
import { piecesOf } from '../files/pieces.js';
import { Position } from '../files/position.js';
import type { TextLayout } from '../files/text-layout.js';
import { CHUNK_BYTES } from './delivery.js';

const LF = 0x0a;

/** Cuts whole records from bytes as they arrive, and holds an unfinished record for the next call. */
export class StreamCutter {
  readonly #position: Position;
  readonly #openedAt = Date.now();
  #held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly content: FileContent,
    private readonly layout: TextLayout,
  ) {
    this.#position = new Position(content);
    this.#position.advance(content.head.subarray(0, layout.start ?? 0));
  }

  async cut(parts: readonly Buffer[], isLast: boolean): Promise<InputChunk[]> {
    const { content, layout } = this;
    const takesAll = isLast || (parts.length === 0 && this.#holdsWholeLines());
    if (parts.length === 0 && !takesAll) return [];
    const text = Readable.from([Buffer.concat([this.#held, ...parts])]);
    this.#held = Buffer.alloc(0);
    const chunks: InputChunk[] = [];
    for await (const piece of piecesOf(text, this.#format(), () => CHUNK_BYTES, this.#position)) {
      if (piece.kind === 'tail' && !takesAll) this.#held = piece.bytes;
      else chunks.push(takeChunk(content.file, layout, this.#position, piece));
    }
    return chunks;
  }

  /** A log's last record waits for lines that may continue it, but not once the writer has paused. */
  #holdsWholeLines(): boolean {
    const format = this.#position.formatIn(this.layout.format);
    if (format.framing.kind !== 'log' || this.#held.at(-1) !== LF) return false;
    return native.tailOf(this.#held, JSON.stringify(format)) !== 'cut-short';
  }

  /** A time with no year is dated by the latest that it can be, which moves on while a pipe is open. */
  #format(): RecordFormat {
    const { format } = this.layout;
    const micros = 1000 * (Date.now() - this.#openedAt);
    return {
      ...format,
      time: format.time && { ...format.time, latest: format.time.latest + micros },
    };
  }
}
