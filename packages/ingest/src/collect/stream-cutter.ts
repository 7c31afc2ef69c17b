import { Readable } from 'node:stream';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { InputChunk } from '../feed.js';
import { piecesOf } from '../files/pieces.js';
import type { TextLayout } from '../files/text-layout.js';
import { CHUNK_BYTES } from './delivery.js';

/** Cuts whole records from bytes as they arrive, and holds an unfinished record for the next call. */
export class StreamCutter {
  #held: Buffer[] = [];
  #line: number;

  constructor(
    private readonly name: string,
    private readonly layout: TextLayout,
    head: Buffer,
  ) {
    this.#line = 1 + native.countLines(head.subarray(0, layout.start ?? 0));
  }

  async cut(parts: readonly Buffer[], isLast: boolean): Promise<InputChunk[]> {
    if (parts.length === 0 && !isLast) return [];
    const { format: given, fields, origin } = this.layout;
    const text = Readable.from([Buffer.concat([...this.#held.splice(0), ...parts])]);
    const chunks: InputChunk[] = [];
    for await (const { bytes, format, kind } of piecesOf(text, given, () => CHUNK_BYTES)) {
      if (kind === 'tail' && !isLast) {
        this.#held.push(bytes);
        break;
      }
      const firstLine = this.#line;
      this.#line += native.countLines(bytes);
      const framed = kind === 'overlong' ? { framing: { kind }, isKnownUtf8: true } : format;
      const place = (line: number): string => `${this.name}, line ${firstLine + line}`;
      chunks.push({ bytes, format: framed, firstLine, fields, origin, place });
    }
    return chunks;
  }
}
