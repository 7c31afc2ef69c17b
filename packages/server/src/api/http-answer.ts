import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply } from 'fastify';
import { Answer, EVENTS, lineOf } from './answer.js';
import type { Turn } from './turns.js';
import type { ApiFailure } from './wire.js';

/** A large chunk is sent in parts, so that a slow client is seen to be taking it. */
const PART_BYTES = 256 << 10;

/** Its status is not sent before its first bytes, so an early error can have its own. */
export class HttpAnswer extends Answer {
  /** Set once the call has started. */
  turn: Turn | undefined;

  constructor(
    private readonly reply: FastifyReply,
    private readonly signal: AbortSignal,
  ) {
    super();
  }

  get hasStarted(): boolean {
    return this.reply.raw.headersSent;
  }

  async write(chunk: string | Uint8Array): Promise<void> {
    const { signal } = this;
    for (const part of partsOf(chunk)) {
      signal.throwIfAborted();
      if (this.#put(part)) continue;
      const taken = once(this.reply.raw, 'drain', { signal }).catch(() => signal.throwIfAborted());
      await (this.turn?.awaitClient(taken, chunk.length) ?? taken);
    }
  }

  offer(line: string): void {
    const { raw } = this.reply;
    if (!raw.writableNeedDrain && !raw.writableEnded && !this.signal.aborted) this.#put(line);
  }

  end(): void {
    this.#put('');
    this.reply.raw.end();
  }

  /** Rows have no place for an error, so their connection is broken, which no client takes for the end. */
  fail({ code, message }: ApiFailure): void {
    const { raw } = this.reply;
    if (this.type !== EVENTS || raw.writableNeedDrain) raw.destroy();
    else raw.end(lineOf({ error: { code, message } }));
  }

  #put(chunk: string | Uint8Array): boolean {
    const { raw } = this.reply;
    if (!raw.headersSent) {
      const headers = this.reply.hijack().getHeaders() as OutgoingHttpHeaders;
      raw.writeHead(200, { ...headers, 'content-type': this.type, 'x-accel-buffering': 'no' });
    }
    return raw.write(chunk);
  }
}

function partsOf(chunk: string | Uint8Array): (string | Uint8Array)[] {
  if (chunk.length <= PART_BYTES) return [chunk];
  const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
  return Array.from({ length: Math.ceil(bytes.length / PART_BYTES) }, (_, at) =>
    bytes.subarray(at * PART_BYTES, (at + 1) * PART_BYTES),
  );
}
