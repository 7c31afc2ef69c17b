import { once, EventEmitter } from 'node:events';

/** A faster writer waits until this much is committed. */
const MAX_HELD_BYTES = 32 << 20;

/** Reads a stream while its last bytes are being committed. A full buffer makes the writer wait. */
export class Pipe {
  /** True once the stream has ended or failed. The buffer may still have bytes. */
  hasEnded = false;
  failure: { readonly error: unknown } | undefined;
  readonly #events = new EventEmitter();
  #parts: Buffer[] = [];
  #bytes = 0;

  constructor(source: AsyncIterable<Buffer>) {
    this.#read(source)
      .catch((error: unknown) => (this.failure = { error }))
      .finally(() => {
        this.hasEnded = true;
        this.#events.emit('change');
      });
  }

  /** Waits for `ms`, or until the buffer is full or the stream has ended. */
  async fill(ms: number): Promise<void> {
    if (this.hasEnded || this.#bytes >= MAX_HELD_BYTES) return;
    const timer = setTimeout(() => this.#events.emit('change'), ms);
    await once(this.#events, 'change');
    clearTimeout(timer);
  }

  take(): Buffer[] {
    this.#bytes = 0;
    this.#events.emit('room');
    return this.#parts.splice(0);
  }

  async #read(source: AsyncIterable<Buffer>): Promise<void> {
    for await (const part of source) {
      // The source may overwrite its buffer.
      this.#parts.push(Buffer.from(part));
      this.#bytes += part.length;
      if (this.#bytes < MAX_HELD_BYTES) continue;
      this.#events.emit('change');
      await once(this.#events, 'room');
    }
  }
}
