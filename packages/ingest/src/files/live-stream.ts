import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { invalidArgument } from '@lakegrep/core/internal';
import { formatOf } from './layout.js';
import type { SourceFile } from './source-file.js';

const HEAD_BYTES = 256 << 10;
/** How long to wait for more of the head, once it has a whole line. */
const PATIENCE_MS = 100;

/** A stream that is read as it arrives, as from `tail -f`. Only its start is kept, to detect the format. */
export class LiveStream {
  #next: Promise<IteratorResult<Buffer>> | undefined;
  #head = Buffer.alloc(0);
  #isTaken = false;

  static async open(name: string, source: AsyncGenerator<Buffer>): Promise<LiveStream> {
    const stream = new LiveStream(name, source);
    await stream.#readHead();
    return stream;
  }

  private constructor(
    private readonly name: string,
    private readonly source: AsyncGenerator<Buffer>,
  ) {}

  get file(): SourceFile {
    const { name } = this;
    const head = this.#head;
    return {
      name,
      location: `stream:${crypto.randomUUID()}`,
      key: undefined,
      folders: [],
      size: head.length,
      modifiedAt: Date.now(),
      stamp: '',
      rest: () => this.#rest(),
      bytes: (start, end) =>
        Readable.from([head.subarray(start, end)]).iterator() as AsyncGenerator<Buffer>,
    };
  }

  /** Parquet is read from its end, and the quoting of CSV is decided by reading ahead. */
  needsSeeking(format: string | undefined): boolean {
    const detected =
      this.#head.toString('latin1', 0, 4) === 'PAR1' ? 'parquet' : formatOf(this.name, this.#head);
    return ['csv', 'parquet'].includes(format ?? detected);
  }

  async *all(): AsyncGenerator<Buffer> {
    yield this.#head;
    yield* this.#rest();
  }

  async #readHead(): Promise<void> {
    const waiting = new AbortController();
    let late: Promise<undefined> | undefined;
    while (this.#head.length < HEAD_BYTES) {
      this.#next = this.source.next();
      const next = await (late ? Promise.race([this.#next, late]) : this.#next);
      if (!next || next.done) break;
      this.#next = undefined;
      this.#head = Buffer.concat([this.#head, next.value]);
      if (next.value.includes('\n'))
        late ??= sleep(PATIENCE_MS, undefined, { signal: waiting.signal }).catch(() => undefined);
    }
    waiting.abort();
    // A failure is reported when the rest is read.
    this.#next?.catch(() => undefined);
  }

  async *#rest(): AsyncGenerator<Buffer> {
    if (this.#isTaken)
      throw invalidArgument(`${this.name} is a stream, so it can be read only once.`);
    this.#isTaken = true;
    const next = await this.#next;
    if (next && !next.done) yield next.value;
    yield* this.source;
  }
}
