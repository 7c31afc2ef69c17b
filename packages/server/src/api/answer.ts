import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { Progress } from '@lakegrep/core';
import type { FastifyReply } from 'fastify';
import type { ApiEvent, Failure } from './wire.js';

export const EVENTS = 'application/x-ndjson';
const NEWS_MS = 200;

/** An answer that is streamed. Its status is not sent before its first bytes, so an early error can have its own. */
export class Answer {
  /** Set it before anything is written. */
  type: string = EVENTS;
  #newsAt = performance.now();

  constructor(
    private readonly reply: FastifyReply,
    private readonly signal: AbortSignal,
  ) {}

  get hasStarted(): boolean {
    return this.reply.raw.headersSent;
  }

  /** Waits for a slow client. */
  async write(chunk: string | Uint8Array): Promise<void> {
    const { signal } = this;
    signal.throwIfAborted();
    if (!this.#put(chunk))
      await once(this.reply.raw, 'drain', { signal }).catch(() => signal.throwIfAborted());
  }

  event(event: ApiEvent): Promise<void> {
    return this.write(lineOf(event));
  }

  /** For an event that a later one outdates. It is dropped if another was sent just now. */
  news(event: ApiEvent): void {
    const isDue = performance.now() - this.#newsAt >= NEWS_MS && !this.reply.raw.writableNeedDrain;
    if (this.type !== EVENTS || !isDue || this.signal.aborted) return;
    this.#newsAt = performance.now();
    this.#put(lineOf(event));
  }

  readonly onProgress = (progress: Progress): void => this.news({ progress });

  /** For an answer that is one value. */
  json(value: unknown): Promise<void> {
    this.type = 'application/json';
    return this.write(JSON.stringify(value));
  }

  end(): void {
    this.#put('');
    this.reply.raw.end();
  }

  /** Rows have no place for an error, so their connection is broken, which no client takes for the end. */
  fail({ code, message }: Failure): void {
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

function lineOf(event: ApiEvent): string {
  return `${JSON.stringify(event)}\n`;
}
